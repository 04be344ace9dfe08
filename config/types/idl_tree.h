// The door to libcycloneddsidl, whose headers name each enumeration before they define it. C++ does not allow that, so
// the names find stand-ins of the same size here, and the definitions go into a namespace of their own.
#pragma once

#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

namespace qosbridge {

enum idl_type : unsigned;
enum idl_autoid : unsigned;
enum idl_extensibility : unsigned;
enum idl_try_construct : unsigned;
enum idl_accept : unsigned;
enum idl_visit_recurse : unsigned;
enum idl_visit_iterate : unsigned;
enum idl_visit_revisit : unsigned;
enum idl_warning : unsigned;

namespace idl {
extern "C" {
#include <idl/processor.h>
}
}  // namespace idl

}  // namespace qosbridge
