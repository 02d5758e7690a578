#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "mdlgbc/classifier.hpp"

namespace mdlgbc::testing {

/// Whether `action` throws an `Expected` whose message holds `words`.
template <typename Expected = InputError, typename Action>
::testing::AssertionResult fails_with(const std::string& words, const Action& action) {
  try {
    action();
  } catch (const Expected& error) {
    if (std::string(error.what()).find(words) != std::string::npos)
      return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "the message was: " << error.what();
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

/// Whether a model file is refused with these `words`, once the first `from` in it reads `to`.
inline ::testing::AssertionResult is_refused(std::string text, const std::string& from,
                                             const std::string& to, const std::string& words) {
  text.replace(text.find(from), from.size(), to);
  return fails_with(words, [&] { Classifier::from_json(text); });
}

/// Whether class costs agree to 1e-9: relatively, or absolutely for costs below 1.
inline ::testing::AssertionResult costs_agree(const Matrix& found, const Matrix& expected) {
  if (found.rows() != expected.rows() || found.cols() != expected.cols())
    return ::testing::AssertionFailure() << "the shapes differ";
  for (Index i = 0; i < found.rows(); ++i) {
    for (Index c = 0; c < found.cols(); ++c) {
      if (std::abs(found(i, c) - expected(i, c)) <= 1e-9 * std::max(1.0, std::abs(expected(i, c))))
        continue;
      return ::testing::AssertionFailure() << "row " << i << ", class " << c << ": " << found(i, c)
                                           << " against " << expected(i, c);
    }
  }
  return ::testing::AssertionSuccess();
}

}  // namespace mdlgbc::testing

/// Declares `name` as one of the paper's datasets, or skips the test.
#define MDLGBC_DATASET_OR_SKIP(name, dataset)                                    \
  const auto name##_if_any = ::mdlgbc::testing::paper_dataset(dataset);          \
  if (!name##_if_any) GTEST_SKIP() << (dataset) << " is not in MDLGBC_DATA_DIR"; \
  const auto& name = *name##_if_any  // NOLINT(bugprone-macro-parentheses)
