#include "config/types/ros_built_in.h"

#include <map>

namespace qosbridge::ros {

std::string_view built_in_file(std::string_view path) {
  constexpr std::string_view time = "int32 sec\n uint32 nanosec";
  constexpr std::string_view triple = "float64 x\n float64 y\n float64 z";
  static const std::map<std::string_view, std::string_view> files{
      {"action_msgs/msg/GoalInfo.msg", "unique_identifier_msgs/UUID goal_id\n builtin_interfaces/Time stamp"},
      {"action_msgs/msg/GoalStatus.msg", "GoalInfo goal_info\n int8 status"},
      {"action_msgs/msg/GoalStatusArray.msg", "GoalStatus[] status_list"},
      {"action_msgs/srv/CancelGoal.srv", "GoalInfo goal_info\n ---\n int8 return_code\n GoalInfo[] goals_canceling"},
      {"builtin_interfaces/msg/Duration.msg", time},
      {"builtin_interfaces/msg/Time.msg", time},
      {"geometry_msgs/msg/Point.msg", triple},
      {"geometry_msgs/msg/Pose.msg", "Point position\n Quaternion orientation"},
      {"geometry_msgs/msg/PoseWithCovariance.msg", "Pose pose\n float64[36] covariance"},
      {"geometry_msgs/msg/Quaternion.msg", "float64 x\n float64 y\n float64 z\n float64 w"},
      {"geometry_msgs/msg/Transform.msg", "Vector3 translation\n Quaternion rotation"},
      {"geometry_msgs/msg/TransformStamped.msg",
       "std_msgs/Header header\n string child_frame_id\n Transform transform"},
      {"geometry_msgs/msg/Twist.msg", "Vector3 linear\n Vector3 angular"},
      {"geometry_msgs/msg/TwistWithCovariance.msg", "Twist twist\n float64[36] covariance"},
      {"geometry_msgs/msg/Vector3.msg", triple},
      {"nav_msgs/msg/Odometry.msg",
       "std_msgs/Header header\n string child_frame_id\n"
       "geometry_msgs/PoseWithCovariance pose\n geometry_msgs/TwistWithCovariance twist"},
      {"std_msgs/msg/Header.msg", "builtin_interfaces/Time stamp\n string frame_id"},
      {"tf2_msgs/msg/TFMessage.msg", "geometry_msgs/TransformStamped[] transforms"},
      {"unique_identifier_msgs/msg/UUID.msg", "uint8[16] uuid"}};
  const auto found = files.find(path);
  return found == files.end() ? "" : found->second;
}

}  // namespace qosbridge::ros
