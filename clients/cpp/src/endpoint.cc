#include "endpoint.h"

#include <arpa/inet.h>
#include <strings.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <sstream>

#include "text.h"

namespace asktell::internal {
namespace {

constexpr char kDefaultPort[] = "50051";
constexpr char kTokenVariable[] = "ASKTELL_TOKEN";
constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kNameCharacters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";

std::string Trim(std::string text) {
  text.erase(text.find_last_not_of(" \t\r\n") + 1);
  return text.erase(0, text.find_first_not_of(" \t\r\n"));
}

bool MadeOf(std::string_view text, std::string_view characters) {
  return !text.empty() && text.find_first_not_of(characters) == std::string_view::npos;
}

std::optional<in6_addr> Ipv6(const std::string& host) {
  in6_addr parsed;
  if (!host.starts_with('[') || !host.ends_with(']')) return std::nullopt;
  if (inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &parsed) != 1) {
    return std::nullopt;
  }
  return parsed;
}

// Names other than localhost do not count: what they resolve to can change.
bool IsLoopback(const std::string& host) {
  if (const auto parsed = Ipv6(host)) return IN6_IS_ADDR_LOOPBACK(&*parsed);
  unsigned char bytes[4];
  if (inet_pton(AF_INET, host.c_str(), bytes) == 1) return bytes[0] == 127;
  return strcasecmp(host.c_str(), "localhost") == 0;
}

struct Address {
  std::string scheme, host, port;
};

Address Split(const std::string& address) {
  Address parts{"", Trim(address), kDefaultPort};
  auto& [scheme, host, port] = parts;
  if (host.starts_with("http://") || host.starts_with("https://")) {
    scheme = host.substr(0, host.find(':'));
    host.erase(0, scheme.size() + 3);
  }
  if (host.ends_with('/')) host.pop_back();
  if (const auto colon = host.rfind(':'); colon != std::string::npos && !host.ends_with(']')) {
    port = host.substr(colon + 1);
    host.resize(colon);
  }
  const bool good_host = Ipv6(host) || (MadeOf(host, kNameCharacters) && !MadeOf(host, kDigits));
  if (!good_host || !MadeOf(port, kDigits) || port.size() > 5 || std::stoi(port) > 65535) {
    throw Error(ErrorKind::kInput,
                "address: expected HOST:PORT, such as 127.0.0.1:50051; got " + Quote(address));
  }
  return parts;
}

// The message never shows the token.
std::string ReadToken(const std::string& given) {
  const char* from_environment = std::getenv(kTokenVariable);
  std::string token = given.empty() && from_environment ? from_environment : given;
  if (token.empty()) return token;
  token = Trim(token);
  const auto printable = [](char byte) { return byte >= '!' && byte <= '~'; };
  if (token.empty() || token.size() > 4096 || !std::all_of(token.begin(), token.end(), printable)) {
    throw Error(ErrorKind::kInput,
                std::string(given.empty() ? kTokenVariable : "token") +
                    ": expected one word of 1 to 4,096 ASCII letters, digits and punctuation");
  }
  return token;
}

std::string ReadRoots(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    const int cause = errno;
    throw Error(cause == ENOENT ? ErrorKind::kNotFound : ErrorKind::kInput,
                "ca " + Quote(path) + " cannot be read: " + std::strerror(cause));
  }
  std::ostringstream text;
  text << file.rdbuf();
  const auto start = text.str().find("-----BEGIN CERTIFICATE-----");
  if (start == std::string::npos) {
    throw Error(ErrorKind::kInput, "ca " + Quote(path) + ": expected a PEM certificate; got none");
  }
  return text.str().substr(start);
}

}  // namespace

Endpoint::Endpoint(const std::string& given_address, const ConnectOptions& options) {
  const auto [scheme, host, port] = Split(given_address);
  if (scheme == "http" && !options.ca_file.empty()) {
    throw Error(ErrorKind::kInput, "address: expected no http:// with a ca, which means TLS; got " +
                                       Quote(given_address));
  }
  address = host + ":" + port;
  token = ReadToken(options.token);
  if (!options.ca_file.empty()) roots = ReadRoots(options.ca_file);
  loopback = IsLoopback(host);
  const bool exposes_token = !token.empty() && scheme.empty() && !loopback;
  tls = scheme == "https" || !roots.empty() || exposes_token;
}

}  // namespace asktell::internal
