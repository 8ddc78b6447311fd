#include "messages.h"

#include <algorithm>

#include "asktell/error.h"
#include "text.h"

namespace asktell::internal {
namespace {

void Encode(const Label& label, v1::Value& value) {
  if (const auto* flag = std::get_if<bool>(&label)) value.set_flag(*flag);
  if (const auto* integer = std::get_if<std::int64_t>(&label)) value.set_integer(*integer);
  if (const auto* number = std::get_if<double>(&label)) value.set_number(*number);
  if (const auto* text = std::get_if<std::string>(&label)) value.set_text(*text);
}

template <typename Number>
auto& RangeOf(v1::Variable& message) {
  if constexpr (std::is_same_v<Number, double>) {
    return *message.mutable_real();
  } else {
    return *message.mutable_integer();
  }
}

template <typename Number>
void Encode(const Range<Number>& variable, v1::Variable& message) {
  auto& range = RangeOf<Number>(message);
  range.add_low(variable.low);
  range.add_high(variable.high);
  range.set_log(variable.log);
}

template <typename Number>
void Encode(const VectorRange<Number>& variable, v1::Variable& message) {
  auto& range = RangeOf<Number>(message);
  for (const Number low : variable.low) range.add_low(low);
  for (const Number high : variable.high) range.add_high(high);
  range.set_log(variable.log);
  range.set_size(variable.size ? variable.size : std::max(range.low_size(), range.high_size()));
}

void Encode(const Choice& variable, v1::Variable& message) {
  auto& choice = *message.mutable_choice();
  for (const Label& label : variable.labels) Encode(label, *choice.add_choices());
}

void Encode(const Permutation& variable, v1::Variable& message) {
  message.mutable_permutation()->set_length(variable.length);
}

Params::Value Decode(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kFlag:
      return value.flag();
    case v1::Value::kInteger:
      return std::int64_t{value.integer()};
    case v1::Value::kNumber:
      return value.number();
    case v1::Value::kText:
      return value.text();
    default:
      return {};
  }
}

// Reads the cells of a table's designs in order.
class Cells {
 public:
  explicit Cells(const v1::Trials& table) : table_(table) {}

  Params::Value Read(const v1::Variable& variable) {
    switch (variable.kind_case()) {
      case v1::Variable::kReal:
        if (!variable.real().has_size()) return One<double>();
        return Several<double>(variable.real().size());
      case v1::Variable::kInteger:
        if (!variable.integer().has_size()) return One<std::int64_t>();
        return Several<std::int64_t>(variable.integer().size());
      case v1::Variable::kChoice:
        return Decode(variable.choice().choices().at(One<int>()));
      case v1::Variable::kPermutation:
        return Several<std::int64_t>(variable.permutation().length());
      default:
        throw Error(ErrorKind::kServer, "variable " + Quote(variable.name()) +
                                            " is of a kind that needs a newer client");
    }
  }

 private:
  template <typename Number>
  Number One() {
    return static_cast<Number>(table_.values().at(next_++));
  }

  template <typename Number>
  std::vector<Number> Several(int count) {
    std::vector<Number> numbers(static_cast<std::size_t>(count));
    for (Number& number : numbers) number = One<Number>();
    return numbers;
  }

  const v1::Trials& table_;
  int next_ = 0;
};

State Decode(int state) {
  if (state == v1::TRIAL_STATE_COMPLETED) return State::kCompleted;
  if (state == v1::TRIAL_STATE_FAILED) return State::kFailed;
  return state == v1::TRIAL_STATE_QUEUED ? State::kQueued : State::kPending;
}

}  // namespace

v1::Definition EncodeDefinition(const Definition& definition) {
  v1::Definition message;
  message.set_name(definition.name);
  for (const Variable& variable : definition.variables) {
    auto& entry = *message.add_variables();
    const auto encode = [&](const auto& of_its_kind) {
      entry.set_name(of_its_kind.name);
      Encode(of_its_kind, entry);
    };
    std::visit(encode, variable);
  }
  for (const auto& [name, direction] : definition.objectives) {
    auto& entry = *message.add_objectives();
    entry.set_name(name);
    entry.set_direction(direction == Direction::kMinimize ? v1::DIRECTION_MINIMIZE
                                                          : v1::DIRECTION_MAXIMIZE);
  }
  for (const auto& [name, relation, limit] : definition.constraints) {
    auto& entry = *message.add_constraints();
    entry.set_name(name);
    entry.set_relation(relation == Relation::kAtMost ? v1::RELATION_AT_MOST
                                                     : v1::RELATION_AT_LEAST);
    entry.set_limit(limit);
  }
  message.set_algorithm(definition.algorithm);
  for (const auto& [name, value] : definition.options) {
    auto& entry = *message.add_options();
    entry.set_name(name);
    Encode(value, *entry.mutable_value());
  }
  if (definition.budget) message.set_budget(*definition.budget);
  if (definition.seed) message.set_seed(*definition.seed);
  return message;
}

void AppendTrials(const v1::Study& study, const v1::Trials& table, std::vector<Trial>& trials) {
  Cells cells(table);
  for (int row = 0; row < table.ids_size(); ++row) {
    Trial& trial = trials.emplace_back();
    trial.id = table.ids(row);
    trial.state = Decode(table.states().at(row));
    for (const auto& variable : study.definition().variables()) {
      trial.params.values[variable.name()] = cells.Read(variable);
    }
    if (trial.state == State::kCompleted && !table.outputs().empty()) {
      int cell = row * study.output_names_size();
      for (const auto& name : study.output_names())
        trial.outputs[name] = table.outputs().at(cell++);
    }
    if (table.extras().contains(row)) trial.extras = table.extras().at(row);
    if (table.reasons().contains(row)) trial.reason = table.reasons().at(row);
  }
}

}  // namespace asktell::internal
