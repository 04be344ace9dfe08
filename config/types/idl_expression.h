// Whole-number expressions, of IDL and of `#if`.
#pragma once

#include <functional>

#include "config/types/idl_tokens.h"

namespace qosbridge::idl {

/// Gives the value of a scoped name, or throws TypeFault.
using ValueOf = std::function<int64_t(const std::string& name, Place at)>;

/// Arithmetic wraps around at 64 bits. `at` is the place of an empty expression. Throws TypeFault.
int64_t evaluate(TokenSpan tokens, Place at, const ValueOf& value_of);

}  // namespace qosbridge::idl
