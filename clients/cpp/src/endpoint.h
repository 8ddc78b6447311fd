#pragma once

#include <string>

#include "asktell/asktell.h"

namespace asktell::internal {

// Where a server is, and how to talk to it.
struct Endpoint {
  // Throws if the address, the token or the CA file is unusable.
  Endpoint(const std::string& given_address, const ConnectOptions& options);

  std::string address;  // "host:port"
  std::string token;
  std::string roots;  // PEM
  bool loopback;
  bool tls;
};

}  // namespace asktell::internal
