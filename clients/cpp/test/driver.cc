// Lets the tests call the library. tests/clients/driver.py describes its commands.

#include <asktell/asktell.h>

#include <csignal>
#include <iostream>
#include <mutex>
#include <sstream>
#include <thread>

#include "text.h"

namespace {

namespace at = asktell;
using Words = std::vector<std::string>;

// In the order of their enums.
constexpr const char* kKinds[] = {"input",   "not-found", "conflict",   "limit",  "authentication",
                                  "storage", "server",    "evaluation", "stopped"};
constexpr const char* kStates[] = {"queued", "pending", "completed", "failed"};

std::optional<at::Client> client;
std::optional<at::Study> study;
std::stop_source stop;

at::Definition Mixed(const std::string& name, const std::string& algorithm, std::int64_t budget) {
  return {
      .name = name,
      .variables =
          {
              at::Real{"width", 0.1, 5, true},
              at::RealVector{.name = "one", .low = {0}, .high = {1}},
              at::RealVector{.name = "shape", .low = {0, -1e300}, .high = {1, 1e300}},
              at::Integer{"ribs", 1, 80, true},
              at::IntegerVector{"teeth", 3, {1 - (1LL << 53)}, {8}},
              at::Choice{"label", {"ü", "", 7, 2.5, true, std::monostate{}, (1LL << 62) + 1}},
              at::Permutation{"route", 4},
          },
      .objectives = {at::Minimize("mass"), at::Maximize("stiffness")},
      .constraints = {at::AtLeast("margin", 0.1), at::AtMost("mass", 50)},
      .algorithm = algorithm,
      .options = {{"population", 8}, {"crossover.probability", 0.75}, {"repeats", false}},
      .budget = budget ? std::optional(budget) : std::nullopt,
      .seed = UINT64_MAX,
  };
}

Words Split(const std::string& text, char separator) {
  Words words;
  std::istringstream stream(text + separator);
  for (std::string word; std::getline(stream, word, separator);) words.push_back(word);
  return words;
}

std::optional<Words> ReadLine() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::string line;
  if (!std::getline(std::cin, line)) return std::nullopt;
  return Split(line, '\t');
}

at::Outputs ParseOutputs(const std::string& text) {
  at::Outputs outputs;
  for (const std::string& entry : Split(text, ',')) {
    const Words sides = Split(entry, '=');
    outputs[sides.at(0)] = std::stod(sides.at(1));
  }
  return outputs;
}

std::optional<at::Seconds> UnlessZero(const std::string& seconds) {
  if (seconds == "0") return std::nullopt;
  return at::Seconds(std::stod(seconds));
}

std::string Json(std::monostate) { return "null"; }
std::string Json(bool flag) { return flag ? "true" : "false"; }
std::string Json(std::int64_t number) { return std::to_string(number); }
std::string Json(double number) { return at::internal::Number(number); }
std::string Json(const std::string& text) { return at::internal::Quote(text); }
std::string Json(const at::Trial& trial);

template <typename T>
std::string Json(const std::vector<T>& items) {
  std::string text;
  for (const T& item : items) text += (text.empty() ? "" : ",") + Json(item);
  return "[" + text + "]";
}

std::string Json(const at::Trial& trial) {
  std::string params;
  for (const auto& [name, value] : trial.params.values) {
    params += (params.empty() ? "" : ",") + Json(name) + ":" +
              std::visit([](const auto& held) { return Json(held); }, value);
  }
  return R"({"id":)" + Json(trial.id) + R"(,"params":{)" + params + R"(},"state":")" +
         kStates[static_cast<int>(trial.state)] + R"(","outputs":)" +
         at::internal::Json(trial.outputs) + R"(,"extras":)" + Json(trial.extras) +
         R"(,"reason":)" + Json(trial.reason) + "}";
}

void Say(const std::string& key, const std::string& json) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::cout << "{" << Json(key) << ":" << json << "}" << std::endl;
}

at::Outputs Evaluate(const at::Trial& trial) {
  Say("evaluate", Json(trial));
  const std::stop_callback on_stop(stop.get_token(), [&] { Say("stopping", Json(trial.id)); });
  const Words words = ReadLine().value();
  if (words[0] == "return") return ParseOutputs(words[1]);
  if (words[0] == "retry") throw at::RetryError(words[1]);
  if (words[0] == "read") trial.params.Double(words[1]);
  throw std::runtime_error(words[1]);
}

std::string Obey(const std::string& command, const Words& args) {
  if (command == "connect") {
    client.emplace(args[0], at::ConnectOptions{args[1], args[2], UnlessZero(args[3])});
  } else if (command == "create") {
    study = client->CreateOrJoin(Mixed(args[0], args[1], std::stoll(args[2])));
  } else if (command == "load") {
    study = client->Load(args[0]);
  } else if (command == "ask") {
    if (args[0] == "step") return Json(study->Ask(std::nullopt, UnlessZero(args[1])));
    return Json(study->Ask(std::stoll(args[0]), UnlessZero(args[1])));
  } else if (command == "tell") {
    std::vector<std::pair<std::int64_t, at::Outputs>> results;
    for (std::size_t i = 0; i < args.size(); i += 2) {
      results.emplace_back(std::stoll(args[i]), ParseOutputs(args[i + 1]));
    }
    study->TellAll(results);
  } else if (command == "fail") {
    study->Fail(std::stoll(args[0]), args[1], args[2] == "True");
  } else if (command == "release") {
    study->Release({std::stoll(args[0])});
  } else if (command == "front") {
    return Json(study->Front());
  } else if (command == "trials") {
    return Json(study->Trials());
  } else if (command == "status") {
    const at::Status s = study->GetStatus();
    return Json(std::vector<std::int64_t>{s.completed, s.failed, s.pending, s.queued, s.feasible,
                                          s.leased, s.generation, s.done});
  } else if (command == "work") {
    at::WorkOptions options{.workers = std::stoi(args[0])};
    options.lease = UnlessZero(args[1]).value_or(options.lease);
    study->Work(Evaluate, options, stop.get_token());
  } else {
    throw std::logic_error(command);
  }
  return "null";
}

}  // namespace

int main() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals] {
    int received;
    sigwait(&signals, &received);
    stop.request_stop();
  }).detach();

  std::cin.tie(nullptr);
  while (const auto words = ReadLine()) {
    try {
      Say("ok", Obey(words->front(), {words->begin() + 1, words->end()}));
    } catch (const at::Error& error) {
      Say("error", Json(Words{kKinds[static_cast<int>(error.kind())], error.what()}));
    }
  }
  study.reset();
  client.reset();
}
