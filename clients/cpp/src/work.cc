#include "work.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <thread>

#include "sleep.h"

namespace asktell::internal {
namespace {

// How often an idle worker looks for trials that others gave up.
constexpr Seconds kIdlePause{0.5};
// A far longer wait would overflow the clock.
constexpr Seconds kLongestRenewalPause{3600};
// How long a worker that is told to stop still waits for the server.
constexpr Seconds kFarewell{10};
// So many failures without one result point to the evaluation, not to the designs.
constexpr int kProbation = 10;

struct Failure {
  std::string reason;
  bool retry = false;
};

// Makes a call with a token that outlasts the stop by a while.
void Outlast(std::stop_token stop, const std::function<void(std::stop_token)>& call) {
  std::stop_source patience;
  std::jthread countdown;
  const std::stop_callback on_stop(stop, [&] {
    countdown = std::jthread([&](std::stop_token finished) {
      if (Sleep(kFarewell, finished)) patience.request_stop();
    });
  });
  call(patience.get_token());
}

// What the workers of one Work share.
class Crew {
 public:
  Crew(const Study& study, const std::vector<std::string>& output_names, const Evaluate& evaluate,
       Seconds lease, std::stop_token stop)
      : study_(study),
        output_names_(output_names),
        evaluate_(evaluate),
        lease_(lease),
        stop_(stop) {}

  void Run(int workers) {
    {
      const std::stop_callback on_stop(stop_, [this] { asking_.request_stop(); });
      std::vector<std::jthread> threads;
      try {
        for (int i = 0; i < workers; ++i) threads.emplace_back([this] { WorkUntilError(); });
      } catch (...) {
        asking_.request_stop();
        throw;
      }
    }
    if (unexpected_) std::rethrow_exception(unexpected_);
    if (error_) throw *error_;
    if (stop_.stop_requested()) throw Error(ErrorKind::kStopped, "the work was stopped");
    if (Suspect() || (ended_without_result_ && failures_ > 0)) {
      throw Error(ErrorKind::kEvaluation, "every evaluation failed (" + std::to_string(failures_) +
                                              " in all), so the work has stopped.\n" +
                                              first_failure_);
    }
  }

 private:
  void WorkUntilError() {
    try {
      while (!asking_.stop_requested() && Step()) {
      }
      return;
    } catch (const Error& error) {
      const std::lock_guard lock(mutex_);
      // All are kept: each may hold a result that was not stored.
      error_ =
          error_ ? Error(error_->kind(), std::string(error_->what()) + "\n" + error.what()) : error;
    } catch (...) {
      const std::lock_guard lock(mutex_);
      unexpected_ = std::current_exception();
    }
    asking_.request_stop();
  }

  // Evaluates one trial, or waits a moment. Returns false when there is nothing left to wait for.
  bool Step() {
    std::optional<Trial> trial;
    try {
      if (!Take(trial)) return false;
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kStopped) return false;
      throw;
    }
    if (!trial) return Sleep(kIdlePause, asking_.get_token());
    const std::jthread renewal([&](std::stop_token settled) { Renew(trial->id, settled); });
    Settle(*trial);
    return true;
  }

  // Sets `trial` if there is one. Returns whether there is, or one may still come.
  bool Take(std::optional<Trial>& trial) {
    if (const std::lock_guard lock(mutex_); Suspect()) {
      // A crash takes a second and a result may take an hour, so those in progress get their say.
      return !held_.empty();
    }
    auto trials = study_.Ask(1, lease_, asking_.get_token());
    if (trials.empty()) return MayGetMore();
    const std::lock_guard lock(mutex_);
    // It may be held already, if its lease ran out during an outage.
    if (held_.insert(trials[0].id).second) trial = std::move(trials[0]);
    return true;
  }

  bool Suspect() const { return !succeeded_ && failures_ >= kProbation; }

  bool MayGetMore() {
    const Status status = study_.GetStatus(asking_.get_token());
    if (!status.done && (status.leased > 0 || status.pending == 0)) return true;
    const std::lock_guard lock(mutex_);
    ended_without_result_ = status.completed == 0;
    return false;
  }

  void Renew(std::int64_t id, std::stop_token settled) const {
    while (Sleep(std::min(lease_ / 3, kLongestRenewalPause), settled)) {
      try {
        study_.Renew({id}, lease_, settled);
      } catch (const Error&) {
        // A lasting fault meets the report too, which throws it.
      }
    }
  }

  void Settle(const Trial& trial) {
    const auto outcome = Attempt(trial);
    const auto* outputs = std::get_if<Outputs>(&outcome);
    // A failure at this point may well come from the stop.
    const bool give_back = !outputs && stop_.stop_requested();
    try {
      Outlast(stop_, [&](std::stop_token patience) {
        if (give_back) return study_.Release({trial.id}, patience);
        Count(trial.id, std::get_if<Failure>(&outcome));
        if (outputs) return study_.Tell(trial.id, *outputs, patience);
        const auto& [reason, retry] = std::get<Failure>(outcome);
        study_.Fail(trial.id, reason, retry, patience);
      });
    } catch (const Error& error) {
      // The lease runs out instead; or someone has settled the trial by hand.
      if (!give_back && error.kind() != ErrorKind::kConflict) {
        if (!outputs) throw;
        throw Error(error.kind(), "trial " + std::to_string(trial.id) + " gave " + Json(*outputs) +
                                      ", which could not be stored: " + error.what());
      }
    }
    const std::lock_guard lock(mutex_);
    if (outputs) held_.erase(trial.id);
  }

  // Outputs that are complete and finite, or why there are none.
  std::variant<Outputs, Failure> Attempt(const Trial& trial) const {
    try {
      Outputs outputs = evaluate_(trial);
      for (const std::string& name : output_names_) {
        const double value = OutputOf(outputs, name);
        if (!std::isfinite(value)) return Failure{"output " + Quote(name) + " is " + Number(value)};
      }
      return outputs;
    } catch (const RetryError& error) {
      return Failure{error.what(), true};
    } catch (const std::exception& error) {
      return Failure{error.what()};
    } catch (...) {
      return Failure{"the evaluation threw something that is not a std::exception"};
    }
  }

  void Count(std::int64_t id, const Failure* failure) {
    const std::lock_guard lock(mutex_);
    if (!failure) {
      succeeded_ = true;
      return;
    }
    if (++failures_ == 1) first_failure_ = "Trial " + std::to_string(id) + ": " + failure->reason;
    held_.erase(id);  // another worker may get its retry before the report returns
  }

  const Study& study_;
  const std::vector<std::string>& output_names_;
  const Evaluate& evaluate_;
  const Seconds lease_;
  const std::stop_token stop_;
  // One worker's error ends the asking, but not the others' evaluations, which are paid for.
  std::stop_source asking_;

  std::mutex mutex_;  // guards the rest
  std::set<std::int64_t> held_;
  bool succeeded_ = false;
  int failures_ = 0;
  std::string first_failure_;
  bool ended_without_result_ = false;
  std::optional<Error> error_;
  std::exception_ptr unexpected_;
};

}  // namespace

void Work(const Study& study, const std::vector<std::string>& output_names,
          const Evaluate& evaluate, const WorkOptions& options, std::stop_token stop) {
  if (options.workers < 1) {
    throw Error(ErrorKind::kInput,
                "workers: expected at least 1; got " + std::to_string(options.workers));
  }
  if (!evaluate) throw Error(ErrorKind::kInput, "evaluate: expected a function; got none");
  Crew(study, output_names, evaluate, options.lease, stop).Run(options.workers);
}

}  // namespace asktell::internal
