// The ROS 2 types that need no files: those of tf and odometry, and what every action has.
#pragma once

#include <string_view>

namespace qosbridge::ros {

/// The text of a file such as `std_msgs/msg/Header.msg`. Empty if it is not built in.
std::string_view built_in_file(std::string_view path);

}  // namespace qosbridge::ros
