#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace asktell {

// A choice's label, or an option's setting. std::monostate is Python's None.
using Label = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

// A number from `low` to `high`, both included. With `log` it is searched on a logarithmic scale.
template <typename Number>
struct Range {
  std::string name{};
  Number low{};
  Number high{};
  bool log = false;
};
using Real = Range<double>;
using Integer = Range<std::int64_t>;

// `size` numbers. `low` and `high` each hold one bound for all of them, or one for each. If `size`
// is 0, the longer of the two gives it.
template <typename Number>
struct VectorRange {
  std::string name{};
  std::int32_t size = 0;
  std::vector<Number> low{};
  std::vector<Number> high{};
  bool log = false;
};
using RealVector = VectorRange<double>;
using IntegerVector = VectorRange<std::int64_t>;

// One of some unordered labels.
struct Choice {
  std::string name{};
  std::vector<Label> labels{};
};

// An order of the numbers from 0 to `length` - 1.
struct Permutation {
  std::string name{};
  std::int32_t length = 0;
};

using Variable = std::variant<Real, Integer, RealVector, IntegerVector, Choice, Permutation>;

enum class Direction { kMinimize, kMaximize };

struct Objective {
  std::string name;
  Direction direction;
};

enum class Relation { kAtMost, kAtLeast };

struct Constraint {
  std::string name;
  Relation relation;
  double limit;
};

inline Objective Minimize(const std::string& name) { return {name, Direction::kMinimize}; }
inline Objective Maximize(const std::string& name) { return {name, Direction::kMaximize}; }
inline Constraint AtMost(const std::string& name, double limit) {
  return {name, Relation::kAtMost, limit};
}
inline Constraint AtLeast(const std::string& name, double limit) {
  return {name, Relation::kAtLeast, limit};
}

// What a study optimizes, and how. The server checks it.
struct Definition {
  std::string name{};  // unique on its server; "study" if empty
  std::vector<Variable> variables{};
  std::vector<Objective> objectives{};
  std::vector<Constraint> constraints{};
  std::string algorithm{};                 // such as "spea2+sde"; "auto" if empty
  std::map<std::string, Label> options{};  // such as {{"population", 200}}
  std::optional<std::int64_t> budget{};    // how many trials may be handed out
  std::optional<std::uint64_t> seed{};
};

}  // namespace asktell
