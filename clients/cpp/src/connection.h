#pragma once

#include <atomic>

#include "asktell/asktell.h"
#include "asktell/v1/service.grpc.pb.h"
#include "endpoint.h"

namespace asktell::internal {

using Stub = v1::StudyService::Stub;

// A client's line to a server: it repeats calls through outages.
class Connection {
 public:
  Connection(const std::string& address, const ConnectOptions& options);

  // Makes attempts until one is answered, or patience runs out.
  void Repeat(const std::function<grpc::Status(Stub&, grpc::ClientContext&)>& attempt,
              std::stop_token stop);

  template <typename Request, typename Reply>
  Reply Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
             const Request& request, std::stop_token stop) {
    Reply reply;
    Repeat([&](Stub& stub,
               grpc::ClientContext& context) { return (stub.*method)(&context, request, &reply); },
           stop);
    return reply;
  }

 private:
  void Pause(Seconds duration, std::stop_token stop);

  const Endpoint endpoint_;
  const std::optional<Seconds> retry_for_;
  const std::shared_ptr<grpc::ChannelInterface> channel_;
  Stub stub_;
  std::atomic<bool> answered_ = false;
};

std::string NewRequestId();

}  // namespace asktell::internal
