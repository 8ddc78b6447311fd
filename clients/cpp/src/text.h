#pragma once

#include <string>
#include <string_view>

#include "asktell/trial.h"

namespace asktell::internal {

// With U+FFFD for each byte that is not UTF-8, which the wire would refuse.
std::string ValidUtf8(std::string_view text);

// As a JSON string.
std::string Quote(std::string_view text);

// The shortest text that reads back exactly; or NaN, Infinity or -Infinity.
std::string Number(double number);

std::string Json(const Outputs& outputs);

template <typename Map>
std::string Keys(const Map& map) {
  std::string keys;
  for (const auto& entry : map) keys += (keys.empty() ? "" : ", ") + Quote(entry.first);
  return "[" + keys + "]";
}

}  // namespace asktell::internal
