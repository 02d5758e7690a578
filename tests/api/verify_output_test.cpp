#include <gtest/gtest.h>

#include "api/cli/commands.hpp"

namespace mdlgbc::cli {
namespace {

TEST(VerifyCommand, ShowsBothSidesOfADifferenceAndExitsWithOne) {
  const Verification result{
      3, 0,
      Difference{1, 4, 2, {30, -5.5, -7.25, Order::neg, 12}, {30, -5.5, -8.5, Order::boundary, 9}}};
  ::testing::internal::CaptureStdout();
  const ExitStatus status = print_verification(result, {"a", "b"}, {.options = {"cpu"}});
  EXPECT_EQ(::testing::internal::GetCapturedStdout(),
            "First difference: class b, ball 4 at depth 2, with 30 rows\n"
            "  cpu        L1 -5.5, M2 of length -7.25, neg order, cut 12\n"
            "  reference  L1 -5.5, M3 of length -8.5, boundary order, cut 9\n");
  EXPECT_EQ(status, 1);
}

}  // namespace
}  // namespace mdlgbc::cli
