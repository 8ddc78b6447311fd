#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace asktell {

// A design, by variable name. A wrong name or type throws an Error of the kind kInput.
struct Params {
  using Value = std::variant<std::monostate, bool, std::int64_t, double, std::string,
                             std::vector<double>, std::vector<std::int64_t>>;

  double Double(const std::string& name) const;     // a Real, or a Choice of doubles
  std::int64_t Int(const std::string& name) const;  // an Integer, or a Choice of integers
  const std::vector<double>& Doubles(const std::string& name) const;  // a RealVector
  // An IntegerVector or a Permutation.
  const std::vector<std::int64_t>& Ints(const std::string& name) const;
  const std::string& Text(const std::string& name) const;  // a Choice of strings
  bool Bool(const std::string& name) const;                // a Choice of bools

  std::map<std::string, Value> values;
};

// A value for each objective and constraint. Further entries are stored with the trial.
using Outputs = std::map<std::string, double>;

enum class State { kQueued, kPending, kCompleted, kFailed };

struct Trial {
  std::int64_t id = 0;
  Params params;
  State state = State::kPending;
  Outputs outputs;     // the objectives and constraints; empty unless the trial is completed
  std::string extras;  // further outputs as a JSON object, which may hold NaN and Infinity
  std::string reason;  // why the trial, or its last attempt, failed
};

}  // namespace asktell
