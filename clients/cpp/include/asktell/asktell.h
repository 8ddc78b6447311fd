// A client of an asktell server, a multi-objective optimizer for costly evaluations.
//
// A call that gets no answer is sent again, with the same request id, so a lost reply or a restart
// of the server neither loses a result nor hands out a trial twice. A stop token ends the waiting.
// Client and Study are cheap to copy, and may be used from any thread.

#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "asktell/definition.h"
#include "asktell/error.h"
#include "asktell/trial.h"

namespace asktell {

namespace internal {
class Connection;
struct JoinedStudy;
}  // namespace internal

using Seconds = std::chrono::duration<double>;

struct ConnectOptions {
  // Defaults to the environment's ASKTELL_TOKEN.
  std::string token{};
  // A PEM file with the certificate that signed the server's. Defaults to those of gRPC.
  std::string ca_file{};
  // How long a call that gets no answer is repeated. The default is 10 minutes, or 10 seconds while
  // the server has never answered.
  std::optional<Seconds> retry_for{};
};

struct WorkOptions {
  // How many trials are evaluated at once, each on a thread of its own.
  int workers = 1;
  // How soon the trials of a dead process are handed out again. It does not limit an evaluation:
  // leases are renewed.
  Seconds lease{30};
};

// Computes the outputs of a trial. What it throws fails the trial, with that reason.
using Evaluate = std::function<Outputs(const Trial&)>;

struct Status {
  std::int64_t completed, failed, pending, queued;
  std::int64_t feasible;  // completed trials that meet every constraint
  std::int64_t leased;    // pending trials that come back if nobody reports on them
  std::int64_t generation;
  bool done;  // nothing is left to hand out, and nothing is pending
};

class Study {
 public:
  // Hands out `count` candidates, or fewer when the budget or a finite space runs out. Without a
  // count, as many as the algorithm's current step still lacks.
  //
  // A trial is handed out again if its lease passes without a result or a renewal. Without a lease
  // it stays pending until someone reports on it.
  [[nodiscard]] std::vector<Trial> Ask(std::optional<std::int64_t> count = std::nullopt,
                                       std::optional<Seconds> lease = std::nullopt,
                                       std::stop_token stop = {}) const;

  // Records a result, and returns once it is on the server's disk. An objective or constraint that
  // is NaN or infinite fails the trial.
  void Tell(std::int64_t id, const Outputs& outputs, std::stop_token stop = {}) const;

  // Tell for several trials in one call. It records all of them, or none.
  void TellAll(const std::vector<std::pair<std::int64_t, Outputs>>& results,
               std::stop_token stop = {}) const;

  // Records that a trial gave no values. With `retry` it is handed out again, a bounded number of
  // times.
  void Fail(std::int64_t id, const std::string& reason, bool retry = false,
            std::stop_token stop = {}) const;

  // Makes the leases of pending trials end this long from now.
  void Renew(const std::vector<std::int64_t>& ids, Seconds lease, std::stop_token stop = {}) const;

  // Gives trials back unevaluated, to be handed out again without using up a retry.
  void Release(const std::vector<std::int64_t>& ids, std::stop_token stop = {}) const;

  // The feasible non-dominated trials, by the first objective, best first.
  std::vector<Trial> Front(std::stop_token stop = {}) const;

  // Every trial, by id.
  std::vector<Trial> Trials(std::stop_token stop = {}) const;

  Status GetStatus(std::stop_token stop = {}) const;

  // Evaluates trials until the study is done, or until all that are pending have no lease.
  //
  // On a stop, it waits for the evaluations to end, records their results, gives back the trials
  // that have none, and throws kStopped. After 10 failures without a result it throws kEvaluation,
  // to spare the budget.
  void Work(const Evaluate& evaluate, const WorkOptions& options = {},
            std::stop_token stop = {}) const;

 private:
  friend class Client;
  explicit Study(std::shared_ptr<const internal::JoinedStudy> study) : study_(std::move(study)) {}

  std::shared_ptr<const internal::JoinedStudy> study_;
};

// The studies of one server. The connection lasts as long as the client or any of its studies.
class Client {
 public:
  // `address` is "host:port". Nothing is sent before the first call.
  //
  // TLS is used with a `ca_file`, with an address that starts with https://, and for a token that
  // would leave this machine, unless the address starts with http://.
  explicit Client(const std::string& address, const ConnectOptions& options = {});

  // Creates a study, or joins the one of that name. To join, the definition must be the same,
  // except that the seed may be left out and the budget may be larger.
  Study CreateOrJoin(const Definition& definition, std::stop_token stop = {}) const;

  // Joins a study without repeating its definition.
  Study Load(const std::string& name, std::stop_token stop = {}) const;

 private:
  std::shared_ptr<internal::Connection> connection_;
};

}  // namespace asktell
