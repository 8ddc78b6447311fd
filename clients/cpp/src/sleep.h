#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "asktell/asktell.h"

namespace asktell::internal {

// Ends early on a stop, and then returns false.
inline bool Sleep(Seconds duration, std::stop_token stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace asktell::internal
