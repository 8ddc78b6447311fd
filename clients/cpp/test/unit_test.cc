// The rest is tested against a real server, in tests/clients.

#include <gtest/gtest.h>

#include <cstdlib>

#include "endpoint.h"
#include "text.h"

namespace asktell::internal {
namespace {

TEST(Endpoint, TokenLeavesTheMachineOnlyUnderTls) {
  unsetenv("ASKTELL_TOKEN");
  const struct {
    const char *given, *token, *address;
    bool tls;
  } cases[] = {
      {"lab.invalid", "", "lab.invalid:50051", false},
      {"lab.invalid:1", "secret", "lab.invalid:1", true},
      {"127.0.0.1.invalid:1", "secret", "127.0.0.1.invalid:1", true},
      {"http://lab.invalid:1/", "secret", "lab.invalid:1", false},
      {"https://localhost:1", "", "localhost:1", true},
      {" LocalHost:1\n", "secret", "LocalHost:1", false},
      {"127.0.0.2:1", "secret", "127.0.0.2:1", false},
      {"[::1]:1", "secret", "[::1]:1", false},
      {"[::1]", "secret", "[::1]:50051", false},
  };
  for (const auto& [given, token, address, tls] : cases) {
    const Endpoint endpoint(given, {.token = token});
    EXPECT_EQ(endpoint.address, address) << given;
    EXPECT_EQ(endpoint.tls, tls) << given;
  }
}

TEST(Text, OnlyMalformedBytesAreReplaced) {
  EXPECT_EQ(ValidUtf8("aü€😀"), "aü€😀");
  EXPECT_EQ(ValidUtf8("\x80z\xE2\x82"), "�z��");     // stray, and cut short
  EXPECT_EQ(ValidUtf8("\xC0\x80"), "��");            // overlong
  EXPECT_EQ(ValidUtf8("\xED\xA0\x80"), "���");       // a surrogate
  EXPECT_EQ(ValidUtf8("\xF4\x90\x80\x80"), "����");  // past the last character
}

TEST(Text, QuotesAsJson) { EXPECT_EQ(Quote("\"\\\n\x1F"), R"("\"\\\u000a\u001f")"); }

TEST(Params, ReadsByType) {
  const Params params{{{"x", 0.5},
                       {"n", 2},
                       {"xs", std::vector<double>{1}},
                       {"ns", std::vector<std::int64_t>{3}},
                       {"s", "al"},
                       {"b", true}}};
  EXPECT_EQ(params.Double("x"), 0.5);
  EXPECT_EQ(params.Int("n"), 2);
  EXPECT_EQ(params.Doubles("xs").at(0), 1);
  EXPECT_EQ(params.Ints("ns").at(0), 3);
  EXPECT_EQ(params.Text("s"), "al");
  EXPECT_TRUE(params.Bool("b"));
  EXPECT_THROW(params.Int("x"), Error);
}

}  // namespace
}  // namespace asktell::internal
