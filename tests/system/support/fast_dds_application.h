// For what needs more of a Fast DDS application than Application has. Only code that links Fast DDS includes it.
#pragma once

#include "tests/system/support/application.h"
#include "tests/system/support/fast_dds_versions.h"

namespace qosbridge::test {

class FastDdsApplication : public Application {
 public:
  virtual eprosima::fastdds::dds::DomainParticipant& participant() = 0;
  virtual eprosima::fastdds::dds::Topic* topic(const Spec& spec) = 0;

  /// The type name to use from now on, in place of the real one.
  std::string type_name;
};

}  // namespace qosbridge::test
