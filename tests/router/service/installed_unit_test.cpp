#include "router/service/installed_unit.h"

#include "tests/support/expectations.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

using Variables = std::map<std::string, std::string>;

TEST(EnvironmentFile, IsReadAsSystemdDoes) {
  EXPECT_EQ(
      parse_environment_file("# A=1\n; B=2\n C = two  words \r\nD='a \"b\" \\'\nE=\"x\\\"\\n\ny\" z\nF=it's\\\nlong\n"
                             "export G=1\nnonsense\nH=\nI=<a b=\"c\"/> # no comment"),
      (Variables{{"C", "two  words"},
                 {"D", R"(a "b" \)"},
                 {"E", "x\"\\n\nyz"},
                 {"F", "it'slong"},
                 {"H", ""},
                 {"I", "<a b=\"c\"/> # no comment"}}));
}

TEST(InstalledUnit, HasTheSettingsOfItsTemplateAndItsDropIns) {
  const Folder root;
  const std::string file = root.write("etc/qosbridge/hall.yaml", "");
  EXPECT_FALSE(unit_that_runs(file));
  root.write(
      "usr/lib/systemd/system/qosbridge@.service",
      "[Unit]\nEnvironment=NO=1\n[Service]\nEnvironmentFile=-/etc/qosbridge/%i.env\nStateDirectory=qosbridge-%i\n");
  root.write("etc/qosbridge/hall.env", "A=file\n");
  root.write("usr/lib/systemd/system/qosbridge@.service.d/a.conf", "[Service]\nEnvironment=HIDDEN=1\n");
  root.write("etc/systemd/system/qosbridge@hall.service.d/a.conf", "[Service]\nReadWritePaths=/gone\n");
  root.write("etc/systemd/system/qosbridge@.service.d/b.conf",
             "[Service]\nEnvironment=A=unit \\\n \"B=two words\"\nReadWritePaths=\nReadWritePaths=-/data\n"
             "LoadCredential=key:/etc/secret.pem\n");
  const InstalledUnit unit = unit_that_runs(file).value();
  EXPECT_EQ(unit.name, "qosbridge@hall.service");
  EXPECT_EQ(unit.variables, (Variables{{"A", "file"}, {"B", "two words"}}));
  EXPECT_EQ(unit.credentials.at("key"), root.path("etc/secret.pem"));
  for (const char* store : {"var/lib/qosbridge-hall", "var/lib/private/qosbridge-hall/a", "data/", "data/a"})
    EXPECT_EQ(unit.objection_to_store(root.path(store)), "") << store;
  for (const char* store : {"var/lib/qosbridge", "gone", "data2", "data/../tmp"})
    EXPECT_CONTAINS(unit.objection_to_store(root.path(store)), "ReadWritePaths=");
  EXPECT_FALSE(unit_that_runs(root.write("etc/qosbridge/qosbridge.yaml", "")));
}

}  // namespace
}  // namespace qosbridge::test
