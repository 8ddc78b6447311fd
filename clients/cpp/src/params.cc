#include "asktell/error.h"
#include "asktell/trial.h"
#include "text.h"

namespace asktell {
namespace {

// In the order of Params::Value.
constexpr const char* kTypes[] = {"nothing",  "a bool",  "an integer", "a double",
                                  "a string", "doubles", "integers"};

template <typename T>
const T& Get(const Params& params, const std::string& name) {
  const auto found = params.values.find(name);
  if (found == params.values.end()) {
    throw Error(ErrorKind::kInput, "expected a variable from " + internal::Keys(params.values) +
                                       "; got " + internal::Quote(name));
  }
  if (const T* value = std::get_if<T>(&found->second)) return *value;
  throw Error(ErrorKind::kInput, "variable " + internal::Quote(name) + ": expected " +
                                     kTypes[Params::Value(T{}).index()] + "; it holds " +
                                     kTypes[found->second.index()]);
}

}  // namespace

double Params::Double(const std::string& name) const { return Get<double>(*this, name); }

std::int64_t Params::Int(const std::string& name) const { return Get<std::int64_t>(*this, name); }

const std::vector<double>& Params::Doubles(const std::string& name) const {
  return Get<std::vector<double>>(*this, name);
}

const std::vector<std::int64_t>& Params::Ints(const std::string& name) const {
  return Get<std::vector<std::int64_t>>(*this, name);
}

const std::string& Params::Text(const std::string& name) const {
  return Get<std::string>(*this, name);
}

bool Params::Bool(const std::string& name) const { return Get<bool>(*this, name); }

}  // namespace asktell
