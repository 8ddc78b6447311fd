#include "asktell/asktell.h"
#include "connection.h"
#include "messages.h"
#include "text.h"
#include "work.h"

namespace asktell {

using internal::Stub;

struct internal::JoinedStudy {
  template <typename Request>
  Request NewRequest() const {
    Request request;
    request.mutable_study()->set_name(message.definition().name());
    request.mutable_study()->set_uid(message.uid());
    return request;
  }

  // Gathers the pages of a view. A broken read starts over, since the view may have changed.
  std::vector<Trial> Read(v1::View view, std::stop_token stop) const {
    auto request = NewRequest<v1::ReadTrialsRequest>();
    request.set_view(view);
    std::vector<Trial> trials;
    const auto attempt = [&](Stub& stub, grpc::ClientContext& context) {
      trials.clear();
      const auto pages = stub.ReadTrials(&context, request);
      for (v1::ReadTrialsResponse page; pages->Read(&page);) {
        AppendTrials(message, page.trials(), trials);
      }
      return pages->Finish();
    };
    connection->Repeat(attempt, stop);
    return trials;
  }

  std::shared_ptr<Connection> connection;
  v1::Study message;
};

Client::Client(const std::string& address, const ConnectOptions& options)
    : connection_(std::make_shared<internal::Connection>(address, options)) {}

Study Client::CreateOrJoin(const Definition& definition, std::stop_token stop) const {
  v1::CreateStudyRequest request;
  *request.mutable_definition() = internal::EncodeDefinition(definition);
  const auto reply = connection_->Call(&Stub::CreateStudy, request, stop);
  return Study(
      std::make_shared<internal::JoinedStudy>(internal::JoinedStudy{connection_, reply.study()}));
}

Study Client::Load(const std::string& name, std::stop_token stop) const {
  v1::GetStudyRequest request;
  request.mutable_study()->set_name(name);
  const auto reply = connection_->Call(&Stub::GetStudy, request, stop);
  return Study(
      std::make_shared<internal::JoinedStudy>(internal::JoinedStudy{connection_, reply.study()}));
}

std::vector<Trial> Study::Ask(std::optional<std::int64_t> count, std::optional<Seconds> lease,
                              std::stop_token stop) const {
  auto request = study_->NewRequest<v1::AskRequest>();
  if (count) request.set_count(*count);
  if (lease) request.set_lease_seconds(lease->count());
  request.set_request_id(internal::NewRequestId());
  const auto reply = study_->connection->Call(&Stub::Ask, request, stop);
  std::vector<Trial> trials;
  internal::AppendTrials(study_->message, reply.trials(), trials);
  return trials;
}

void Study::Tell(std::int64_t id, const Outputs& outputs, std::stop_token stop) const {
  TellAll({{id, outputs}}, stop);
}

void Study::TellAll(const std::vector<std::pair<std::int64_t, Outputs>>& results,
                    std::stop_token stop) const {
  auto request = study_->NewRequest<v1::TellRequest>();
  for (const auto& [id, outputs] : results) {
    Outputs extras = outputs;
    for (const std::string& name : study_->message.output_names()) {
      request.add_outputs(internal::OutputOf(outputs, name));
      extras.erase(name);
    }
    if (!extras.empty()) (*request.mutable_extras())[request.ids_size()] = internal::Json(extras);
    request.add_ids(id);
  }
  study_->connection->Call(&Stub::Tell, request, stop);
}

void Study::Fail(std::int64_t id, const std::string& reason, bool retry,
                 std::stop_token stop) const {
  auto request = study_->NewRequest<v1::FailRequest>();
  request.add_ids(id);
  request.set_reason(internal::ValidUtf8(reason));
  request.set_retry(retry);
  request.set_request_id(internal::NewRequestId());
  study_->connection->Call(&Stub::Fail, request, stop);
}

void Study::Renew(const std::vector<std::int64_t>& ids, Seconds lease, std::stop_token stop) const {
  auto request = study_->NewRequest<v1::RenewRequest>();
  request.mutable_ids()->Add(ids.begin(), ids.end());
  request.set_lease_seconds(lease.count());
  study_->connection->Call(&Stub::Renew, request, stop);
}

void Study::Release(const std::vector<std::int64_t>& ids, std::stop_token stop) const {
  auto request = study_->NewRequest<v1::ReleaseRequest>();
  request.mutable_ids()->Add(ids.begin(), ids.end());
  request.set_request_id(internal::NewRequestId());
  study_->connection->Call(&Stub::Release, request, stop);
}

std::vector<Trial> Study::Front(std::stop_token stop) const {
  return study_->Read(v1::VIEW_FRONT, stop);
}

std::vector<Trial> Study::Trials(std::stop_token stop) const {
  return study_->Read(v1::VIEW_ALL, stop);
}

Status Study::GetStatus(std::stop_token stop) const {
  const auto request = study_->NewRequest<v1::GetStatusRequest>();
  const auto status = study_->connection->Call(&Stub::GetStatus, request, stop).status();
  return {
      .completed = status.completed(),
      .failed = status.failed(),
      .pending = status.pending(),
      .queued = status.queued(),
      .feasible = status.feasible(),
      .leased = status.leased(),
      .generation = status.generation(),
      .done = status.done(),
  };
}

void Study::Work(const Evaluate& evaluate, const WorkOptions& options, std::stop_token stop) const {
  const auto& names = study_->message.output_names();
  internal::Work(*this, {names.begin(), names.end()}, evaluate, options, stop);
}

}  // namespace asktell
