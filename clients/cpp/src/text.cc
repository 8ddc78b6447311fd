#include "text.h"

#include <bit>
#include <charconv>
#include <cmath>

namespace asktell::internal {
namespace {

// The length of the character at the start, or 0 if it is malformed.
std::size_t CharacterLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return 1;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7Fu >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = (code << 6) | (next & 0x3F);
  }
  constexpr char32_t kLeastByLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < kLeastByLength[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

}  // namespace

std::string ValidUtf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t length = CharacterLength(text);
    valid += length ? text.substr(0, length) : "\xEF\xBF\xBD";
    text.remove_prefix(length ? length : 1);
  }
  return valid;
}

std::string Quote(std::string_view text) {
  std::string quoted = "\"";
  for (const char byte : ValidUtf8(text)) {
    if (byte == '"' || byte == '\\') {
      quoted += {'\\', byte};
    } else if (static_cast<unsigned char>(byte) < 0x20) {
      quoted += {'\\', 'u', '0', '0', "01"[byte / 16], "0123456789abcdef"[byte % 16]};
    } else {
      quoted += byte;
    }
  }
  return quoted + '"';
}

std::string Number(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "Infinity" : "-Infinity";
  char digits[32];
  return {digits, std::to_chars(digits, std::end(digits), number).ptr};
}

std::string Json(const Outputs& outputs) {
  std::string entries;
  for (const auto& [name, value] : outputs) {
    entries += (entries.empty() ? "" : ", ") + Quote(name) + ": " + Number(value);
  }
  return "{" + entries + "}";
}

}  // namespace asktell::internal
