#include <fmt/format.h>
#include <fmt/ranges.h>

#include "tests/support/expectations.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

std::string library(const std::string& profiles, const std::string& name = "L") {
  return "<dds><qos_library name='" + name + "'>\n" + profiles + "</qos_library></dds>";
}

struct Xml {
  Xml(const Names& files, const std::string& keys) {
    Names names;
    for (const auto& file : files) names.push_back(folder.write(std::to_string(names.size()) + ".xml", file));
    loaded =
        load(fmt::format(
                 "qos_files: [{0}]\nprofiles: {{heir: {{profile: L::P, user_data: y}}}}\n"
                 "routes: {{name: r, topics: '*', from: {{domain: 0, qos: {{{1}}}}}, to: {{domain: 1, qos: {{{1}}}}}}}",
                 fmt::join(names, ", "), keys),
             {{"DEPTH", "7"}});
  }

  [[nodiscard]] const Route& route() const {
    if (!loaded.config) throw std::runtime_error(lines(loaded.errors));
    return loaded.config->routes.at(0);
  }
  [[nodiscard]] Qos from() const { return route().from.qos.values; }
  [[nodiscard]] Qos to(const std::string& topic = "T") const { return for_topic(route().to.at(0).qos, topic).values; }

  Folder folder;
  Loaded loaded;
};

const std::string empty_profile = library("<qos_profile name='P'/>");

TEST(Xml, EveryStandardPolicyOfTheOmgFormHasItsValueOnItsSide) {
  const Xml xml({library(R"(<qos_profile name="P">
  <datawriter_qos>
    <reliability><kind>DDS_RELIABLE_RELIABILITY_QOS</kind><max_blocking_time><sec>1</sec><nanosec>5</nanosec></max_blocking_time></reliability>
    <durability><kind> TRANSIENT_LOCAL_DURABILITY_QOS </kind></durability>
    <durability_service><history_kind>KEEP_LAST_HISTORY_QOS</history_kind><history_depth>2</history_depth></durability_service>
    <history><kind>KEEP_LAST_HISTORY_QOS</kind><depth>$(DEPTH)</depth></history>
    <resource_limits><max_samples>LENGTH_UNLIMITED</max_samples><max_instances>8</max_instances><max_samples_per_instance>9</max_samples_per_instance></resource_limits>
    <deadline><period><sec>3</sec><nanosec>DURATION_ZERO_NSEC</nanosec></period></deadline>
    <lifespan><duration><sec>DURATION_INFINITE_SEC</sec><nanosec>DURATION_INFINITE_NSEC</nanosec></duration></lifespan>
    <latency_budget><duration><sec>4</sec></duration></latency_budget>
    <liveliness><kind>MANUAL_BY_TOPIC_LIVELINESS_QOS</kind><lease_duration><sec>5</sec></lease_duration></liveliness>
    <ownership><kind>EXCLUSIVE_OWNERSHIP_QOS</kind></ownership><ownership_strength><value>6</value></ownership_strength>
    <destination_order><kind>BY_SOURCE_TIMESTAMP_DESTINATIONORDER_QOS</kind></destination_order>
    <transport_priority><value>3</value></transport_priority><user_data><value>104, 0x69</value></user_data>
    <writer_data_lifecycle><autodispose_unregistered_instances>true</autodispose_unregistered_instances></writer_data_lifecycle>
    <representation><value><element>XCDR2_DATA_REPRESENTATION</element></value></representation>
    <property><value><element><name>a</name><value>b</value><propagate>true</propagate></element>
                     <element><name>password</name><value>secret</value></element></value></property>
  </datawriter_qos>
  <publisher_qos><presentation><access_scope>TOPIC_PRESENTATION_QOS</access_scope><ordered_access>true</ordered_access></presentation>
    <partition><name><element>p</element><element>q</element></name></partition><group_data><value>aGVsbG8=</value></group_data></publisher_qos>
  <datareader_qos>
    <history><kind>KEEP_ALL_HISTORY_QOS</kind><depth>0</depth></history>
    <time_based_filter><minimum_separation><sec>2</sec></minimum_separation></time_based_filter>
    <reader_data_lifecycle><autopurge_nowriter_samples_delay><sec>60</sec></autopurge_nowriter_samples_delay></reader_data_lifecycle>
  </datareader_qos></qos_profile>)")},
                "profile: L::P");
  EXPECT_EQ(xml.to(), qos("reliability: reliable, max_blocking_time: 1000000005ns, durability: transient_local, "
                          "durability_service: {depth: 2}, depth: 7, "
                          "max_instances: 8, max_samples_per_instance: 9, deadline: 3s, latency_budget: 4s, "
                          "liveliness: manual_by_topic, lease_duration: 5s, "
                          "ownership: exclusive, ownership_strength: 6, destination_order: by_source_timestamp, "
                          "transport_priority: 3, user_data: hi, "
                          "autodispose: true, data_representation: xcdr2, properties: {a: b}, presentation: "
                          "{access_scope: topic, ordered_access: true}, "
                          "group_data: hello"));
  EXPECT_TRUE(xml.route().to.at(0).qos.has(QosKey::lifespan));
  EXPECT_EQ(xml.route().to.at(0).partition, (Names{"p", "q"}));
  EXPECT_EQ(xml.from(), qos("history: keep_all, time_based_filter: 2s, autopurge_no_writer_delay: 1min"));
  EXPECT_FALSE(xml.route().from.qos.has(QosKey::reliability)) << "what a profile omits stays mirrored";
}

TEST(Xml, FastDdsProfilesLoadAndTheirDefaultAppliesOnlyOnRequest) {
  const std::string file = R"(<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="w" is_default_profile="true">
    <topic><historyQos><kind>KEEP_LAST</kind><depth>${DEPTH}</depth></historyQos><resourceLimitsQos><max_samples>0</max_samples></resourceLimitsQos></topic>
    <qos><durability><kind>TRANSIENT_LOCAL</kind></durability><deadline><period><sec>DURATION_INFINITY</sec></period></deadline>
      <ownershipStrength><value>4</value></ownershipStrength><userData><value>68.69</value></userData><publishMode><kind>ASYNCHRONOUS</kind></publishMode></qos>
    <historyMemoryPolicy>DYNAMIC</historyMemoryPolicy>
  </data_writer>
  <subscriber profile_name="r" is_default_profile="true"><qos><reliability><kind>RELIABLE</kind></reliability></qos></subscriber>
  <participant profile_name="x"/></profiles>)";
  const Xml chosen({file, empty_profile}, "profile: default");
  EXPECT_EQ(chosen.to(), qos("depth: 7, durability: transient_local, ownership_strength: 4, user_data: hi"));
  EXPECT_EQ(chosen.from(), qos("reliability: reliable"));
  EXPECT_CONTAINS(lines(chosen.loaded.warnings),
                  "0.xml:5:103: warning: these elements have no effect on a route: qos/publishMode, "
                  "data_writer/historyMemoryPolicy and profiles/participant");
  EXPECT_TRUE(Xml({file, empty_profile}, "").route().to.at(0).qos.empty());
}

TEST(Xml, BasesAreFoundAcrossFilesAndTheRoutesOwnKeysWin) {
  const Names files{
      library(
          R"(<qos_profile name="P" base_name="Other::B" is_default_qos="true"><base_name><element>Near</element></base_name>
                                 <datawriter_qos><history><depth>3</depth></history></datawriter_qos></qos_profile>
                               <qos_profile name="Near"><datawriter_qos><deadline><period><sec>1</sec></period></deadline></datawriter_qos></qos_profile>)"),
      library(R"(<qos_profile name="B" base_name="BuiltinQosLib::Generic.StrictReliable"/>)", "Other")};
  EXPECT_EQ(Xml(files, "profile: default").to(), qos("reliability: reliable, history: keep_all, deadline: 1s"));
  EXPECT_EQ(Xml(files, "profile: heir, depth: 2").to(),
            qos("reliability: reliable, depth: 2, deadline: 1s, user_data: y"));
  EXPECT_CONTAINS(lines(Xml(files, "").loaded.warnings), "only {reliability: reliable, history: keep_all} is taken");
}

TEST(Xml, TheFirstMatchingTopicFilterCountsAlsoOncePrinted) {
  const auto strength = [](const std::string& filter, int value) {
    return fmt::format("<datawriter_qos {}><ownership_strength><value>{}</value></ownership_strength></datawriter_qos>",
                       filter, value);
  };
  const Names files{library(
      "<qos_profile name='B'><datawriter_qos "
      "topic_filter='*x'><user_data><value>120</value></user_data></datawriter_qos></qos_profile>"
      "<qos_profile name='P' base_name='B'>" +
      strength("", 1) + strength("topic_filter='ab*'", 2) + strength("topic_filter='a*'", 3) + "</qos_profile>")};
  const Xml xml(files, "profile: L::P");
  EXPECT_EQ(xml.to("abx"), qos("ownership_strength: 2, user_data: x"));
  EXPECT_EQ(xml.to("a"), qos("ownership_strength: 3"));
  EXPECT_EQ(xml.to("c"), qos("ownership_strength: 1"));
  EXPECT_TRUE(config_of(format_config(*xml.loaded.config)) == *xml.loaded.config) << format_config(*xml.loaded.config);
  EXPECT_EQ(Xml(files, "profile: L::P, user_data: own").to("abx").user_data, "own");
}

TEST(Xml, FaultsHaveTheirPlaceInTheXmlFile) {
  const auto errors = [](const std::string& profiles, const std::string& keys = "") {
    return lines(Xml({library(profiles)}, keys).loaded.errors);
  };
  EXPECT_CONTAINS(errors("<qos_profile name='P'><datawriter_qos>\n  "
                         "<history><depth>many</depth></history></datawriter_qos></qos_profile>"),
                  "0.xml:3:12: history/depth: 'many' is not a whole number");
  EXPECT_CONTAINS(errors("<qos_profile name='P'>"), "not valid XML");
  EXPECT_CONTAINS(errors("<qos_profile name='P' base_name='Q'/>"), "0.xml:2:1: base_name: there is no profile 'Q'");
  EXPECT_CONTAINS(errors("<qos_profile name='P' base_name='Q'/><qos_profile name='Q' base_name='P'/>"), "in a cycle");
  EXPECT_CONTAINS(errors("<qos_profile name='P'/><qos_profile name='P'/>"), "there is a profile 'L::P' already");
  EXPECT_CONTAINS(errors("<qos_profile name='P' base_name='$(BASE)'/>"), "the environment variable 'BASE' is not set");
  EXPECT_CONTAINS(errors("<qos_profile name='P'/>", "profile: P"), "did you mean 'L::P'?");
  EXPECT_CONTAINS(errors("<qos_profile name='P'/>", "profile: default"), "none in qos_files is marked as the default");
}

TEST(XmlMistakes, AValueInThePlaceOfAnElementIsNamed) {
  const Xml xml({library(R"(<qos_profile name="P"><datawriter_qos>
<reliability>RELIABLE_RELIABILITY_QOS</reliability>
<durability kind="TRANSIENT_LOCAL_DURABILITY_QOS"/>
<representation><value>XCDR2_DATA_REPRESENTATION</value></representation>
<deadline><period>5<sec>1</sec></period></deadline>
<history><depth>1<!-- and -->2</depth></history></datawriter_qos>
<publisher_qos><partition><name>north</name></partition></publisher_qos></qos_profile>)")},
                "profile: L::P");
  for (const char* text :
       {"0.xml:3:1: warning: reliability: the text 'RELIABLE_RELIABILITY_QOS' has no effect here; it belongs in <kind>",
        "0.xml:4:1: warning: durability: the attribute 'kind' has no effect; write <kind>TRANSIENT_LOCAL_DURA",
        "0.xml:5:17: warning: value: the text 'XCDR2_DATA_REPRESENTATION'", "0.xml:6:11: warning: period: the text '5'",
        "0.xml:8:27: warning: name: the text 'north' has no effect here; it belongs in <element>"})
    EXPECT_CONTAINS(lines(xml.loaded.warnings), text);
  EXPECT_EQ(xml.route().to.at(0).qos.values.depth, 12);
}

TEST(XmlMistakes, ADeclaredEntityIsRefusedAndAnEscapedAmpersandIsText) {
  const auto in_partition = [](const std::string& name) {
    return Xml({R"(<!DOCTYPE dds [<!ENTITY hall "north">]><!-- &hall; -->)" +
                library("<qos_profile name='P'><publisher_qos><partition><name><element>" + name +
                        "</element></name></partition></publisher_qos></qos_profile>")},
               "profile: L::P")
        .loaded;
  };
  EXPECT_CONTAINS(lines(in_partition("&hall;").errors), "0.xml:2:55: the router does not expand the entity '&hall;'");
  for (const char* name : {"&amp;hall;", "<![CDATA[&hall;]]>", "&#38;hall;"})
    EXPECT_EQ(in_partition(name).config.value().routes.at(0).to.at(0).partition, Names{"&hall;"});
}

}  // namespace
}  // namespace qosbridge::test
