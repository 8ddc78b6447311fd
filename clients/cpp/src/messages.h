// The library's types as messages, and back.

#pragma once

#include "asktell/definition.h"
#include "asktell/trial.h"
#include "asktell/v1/study.pb.h"

namespace asktell::internal {

v1::Definition EncodeDefinition(const Definition& definition);

void AppendTrials(const v1::Study& study, const v1::Trials& table, std::vector<Trial>& trials);

}  // namespace asktell::internal
