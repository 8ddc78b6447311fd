#pragma once

#include "asktell/asktell.h"
#include "text.h"

namespace asktell::internal {

inline double OutputOf(const Outputs& outputs, const std::string& name) {
  if (const auto found = outputs.find(name); found != outputs.end()) return found->second;
  throw Error(ErrorKind::kInput,
              "expected the output " + Quote(name) + "; got only " + Keys(outputs));
}

// The loop of Study::Work.
void Work(const Study& study, const std::vector<std::string>& output_names,
          const Evaluate& evaluate, const WorkOptions& options, std::stop_token stop);

}  // namespace asktell::internal
