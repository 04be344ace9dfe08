// ROS 2's .msg, .srv and .action files, their packages, and their hashes.
#include "tests/config/types/type_files.h"

namespace qosbridge::test {
namespace {

const std::string graph_type = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_";
const std::string graph_hash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e";
const std::string other_hash = "RIHS01_" + std::string(64, '1');

class RosTypes : public TypeFiles {
 protected:
  void write_graph(const std::string& root, const std::string& gid_size) {
    const std::string messages = root + "/rmw_dds_common/msg/";
    folder.write(messages + "Gid.msg", "char[" + gid_size + "] data");
    folder.write(messages + "NodeEntitiesInfo.msg",
                 "string<=256 node_namespace\nstring<=256 node_name\nGid[] reader_gid_seq\nGid[] writer_gid_seq");
    folder.write(messages + "ParticipantEntitiesInfo.msg", "Gid gid\nNodeEntitiesInfo[] node_entities_info_seq");
  }

  void use_prefixes(const Names& prefixes) {
    for (const auto& prefix : prefixes) search.ament_prefixes.push_back(folder.path(prefix));
    load_entries({});
  }
};

TEST_F(RosTypes, AMessageHasItsFieldsButNotItsConstants) {
  folder.write("pkg/msg/Empty.msg", "int8 ONLY=1");
  folder.write(
      "pkg/msg/Scan.msg",
      "# a comment\r\nuint8 MODE = 3 # x\r\nstd_msgs/Header header\r\n\tstring<=8[<=3]  names [\"a=b\", \"#\"]\r\n"
      "float32[4] gains\r\nbyte b 7\r\nchar c\r\nEmpty[] rest\r\n");
  load_entries({"pkg/msg/Scan.msg"});
  ASSERT_EQ(errors, "");
  const std::string scan = "pkg::msg::dds_::Scan_";
  const KeyLayout& layout = model(scan);
  EXPECT_EQ(library->names(), Names{"pkg::msg::Scan"});
  EXPECT_EQ(ids(root(scan)), "header=0 names=1 gains=2 b=3 c=4 rest=5");
  EXPECT_EQ(root(scan).extensibility, WireType::Extensibility::final_);
  EXPECT_EQ(member(scan, 0).name, "std_msgs::msg::Header");
  EXPECT_EQ(member(scan, 1).size, 3U);
  EXPECT_EQ(layout.types[member(scan, 1).element].size, 8U);
  EXPECT_EQ(member(scan, 2).dimensions, std::vector<uint32_t>{4});
  EXPECT_EQ(member(scan, 3).code, type_code::octet);
  EXPECT_EQ(member(scan, 4).code, type_code::uint8);
  EXPECT_EQ(ids(layout.types[member(scan, 5).element]), "structure_needs_at_least_one_member=0");
}

TEST_F(RosTypes, AListedMessageInNoPackageServesForAny) {
  folder.write("Scan.msg", "float32 range");
  load_entries({"Scan.msg"});
  EXPECT_EQ(ids(root("lidar::msg::dds_::Scan_")), "range=0");
}

TEST_F(RosTypes, AFaultIsNamedWithItsPlace) {
  for (const auto& [text, error] :
       std::map<std::string, std::string>{{"int8 a\n  int8", "M.msg:2:3: expected a type and a name"},
                                          {"int8[0] a", "M.msg:1:1: the size '0' must be from 1"},
                                          {"int8 a\nint8 a", "M.msg:2:1: an earlier field is called 'a'"},
                                          {"\n---", "M.msg:2:1: the number of '---' lines in a .msg file must be 0"},
                                          {"../x/Y a", "M.msg:1:1: '../x/Y' is no type"},
                                          {"\nother/Y a", "M.msg:2:1: cannot find the type 'other::msg::Y'"}}) {
    folder.write("pkg/msg/M.msg", text);
    load_entries({"pkg"});
    EXPECT_CONTAINS(errors, error);
  }
}

TEST_F(RosTypes, ServicesAndActionsGiveTheMessagesThatTravel) {
  folder.write("ros/share/pkg/srv/Add.srv", "int64 a\nint64 b\n---\nint64 sum");
  folder.write("ros/share/pkg/action/Go.action", "int32 far\n---\nbool done\n---\nint32 left");
  use_prefixes({"ros"});
  EXPECT_EQ(ids(root("pkg::srv::dds_::Add_Request_")), "a=0 b=1");
  EXPECT_EQ(ids(root("pkg::srv::dds_::Add_Response_")), "sum=0");
  EXPECT_EQ(ids(root("pkg::action::dds_::Go_SendGoal_Request_")), "goal_id=0 goal=1");
  EXPECT_EQ(ids(member("pkg::action::dds_::Go_SendGoal_Request_", 1)), "far=0");
  EXPECT_EQ(ids(root("pkg::action::dds_::Go_SendGoal_Response_")), "accepted=0 stamp=1");
  EXPECT_EQ(ids(root("pkg::action::dds_::Go_GetResult_Request_")), "goal_id=0");
  EXPECT_EQ(ids(member("pkg::action::dds_::Go_GetResult_Response_", 1)), "done=0");
  EXPECT_EQ(ids(member("pkg::action::dds_::Go_FeedbackMessage_", 1)), "left=0");
  EXPECT_NE(library->find("pkg::srv::dds_::Add_Request_", other_hash).model, nullptr) << "its hash is not checked";
}

TEST_F(RosTypes, APackagesIdlServesWhereItHasNoOtherFile) {
  folder.write("ros/share/pkg/msg/Id.idl", "module pkg { module msg { struct Id { @key uint8 n; }; }; };");
  folder.write("ros/share/pkg/msg/Outer.msg", "Id id");
  folder.write("ros/share/pkg/action/Go.idl",
               "#include \"pkg/msg/Id.idl\"\nmodule pkg { module action { struct Go_Goal { pkg::msg::Id to; }; }; };");
  use_prefixes({"ros"});
  EXPECT_EQ(keys("pkg::msg::dds_::Id_"), "n");
  EXPECT_EQ(ids(member("pkg::msg::dds_::Outer_", 0)), "n=0");
  EXPECT_EQ(ids(member("pkg::action::dds_::Go_SendGoal_Request_", 1)), "to=0");
}

TEST_F(RosTypes, TransformsOdometryAndWhatActionsNeedAreBuiltIn) {
  load_entries({});
  EXPECT_EQ(ids(root("tf2_msgs::msg::dds_::TFMessage_")), "transforms=0");
  EXPECT_EQ(ids(root("nav_msgs::msg::dds_::Odometry_")), "header=0 child_frame_id=1 pose=2 twist=3");
  EXPECT_EQ(ids(root("action_msgs::msg::dds_::GoalStatusArray_")), "status_list=0");
  EXPECT_EQ(ids(root("action_msgs::srv::dds_::CancelGoal_Response_")), "return_code=0 goals_canceling=1");
  EXPECT_EQ(library->listed("tf2_msgs::msg::dds_::TFMessage_").model, nullptr);
}

TEST_F(RosTypes, ListedFilesComeBeforeTypePathsAndThoseBeforePrefixes) {
  const std::string header = "std_msgs::msg::dds_::Header_";
  folder.write("ros/share/std_msgs/msg/Header.msg", "int8 prefix");
  use_prefixes({"ros"});
  EXPECT_EQ(ids(root(header)), "prefix=0");
  search.type_paths = {folder.path("paths")};
  for (const auto& [place, field] : {std::pair{"paths/share", "share"}, {"paths", "path"}}) {
    folder.write(std::string(place) + "/std_msgs/msg/Header.msg", std::string("int8 ") + field);
    load_entries({});
    EXPECT_EQ(root(header).members[0].name, field);
  }
  folder.write("own/std_msgs/msg/Header.msg", "int8 listed");
  load_entries({"own"});
  EXPECT_EQ(ids(root(header)), "listed=0");
}

TEST_F(RosTypes, TheWritersHashChoosesAmongDefinitions) {
  write_graph("old/share", "24");
  write_graph("new/share", "16");
  use_prefixes({"old", "new"});
  const auto gid_size = [&](const std::string& hash) {
    const FoundType found = library->find(graph_type, hash);
    return found.model ? found.model->type_at({0, 0}).size : 0;
  };
  EXPECT_EQ(gid_size(graph_hash), 16U);
  EXPECT_EQ(gid_size(""), 24U);
  EXPECT_EQ(gid_size("RIHS02_1234"), 24U);
  EXPECT_CONTAINS(library->find(graph_type, other_hash).failure,
                  folder.path("new/share") + " has the hash " + graph_hash + ", not " + other_hash);
  load_entries({"old"});
  EXPECT_EQ(gid_size(graph_hash), 16U);
}

TEST_F(RosTypes, AFailureSaysWhereItLookedAndIsNotKept) {
  use_prefixes({"ros"});
  EXPECT_EQ(library->find("pkg::msg::dds_::Late_", "").failure,
            "cannot find 'pkg/msg/Late' in 'types', " + folder.path("ros/share") + " or the built-in types");
  folder.write("ros/share/pkg/msg/Late.msg", "\nint8");
  EXPECT_CONTAINS(library->find("pkg::msg::dds_::Late_", "").failure, "Late.msg:2:1: expected a type and a name");
  folder.write("ros/share/pkg/msg/Late.msg", "Late[] more");
  EXPECT_EQ(member("pkg::msg::dds_::Late_", 0).element, model("pkg::msg::dds_::Late_").root);
}

TEST_F(RosTypes, ANameCannotLeadOutOfTheRoots) {
  folder.write("ros/share/pkg/msg/A.msg", "int8 a");
  folder.write("ros/msg/Outside.msg", "int8 a");
  use_prefixes({"ros"});
  for (const std::string& name : Names{"..::msg::dds_::Outside_", folder.path("ros") + "::msg::dds_::Outside_",
                                       "pkg::msg::dds_::../../../msg/Outside_", "pkg::../../msg::dds_::Outside_", ""})
    EXPECT_EQ(library->find(name, "").model, nullptr) << name;
}

}  // namespace
}  // namespace qosbridge::test
