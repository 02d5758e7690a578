// An eigenvector's last bits can decide a tie between rows, so they must stay as released.
#include "core/base/eigenvector.hpp"

#include <gtest/gtest.h>

#include "core/base/random.hpp"

namespace mdlgbc {
namespace {

/// The products of the columns of a random table. Its kind gives them equal eigenvalues, zero rows
/// or very unequal scales.
std::vector<double> random_products(Index size, int kind, Random& random) {
  std::vector<double> matrix(size * size), row(size);
  for (Index left = 1 + static_cast<Index>(random.bits() % (2 * size)); left > 0; --left) {
    for (Index j = 0; j < size; ++j) {
      const double x = random.fraction() - 0.5;
      row[j] = kind == 0   ? x
               : kind == 1 ? (x > 0 ? 1 : 0)
               : kind == 2 ? (left % size == j ? 1 : 0)
                           : (j % 4 == 1 ? 0 : std::ldexp(x, -static_cast<int>(j * 7 % 30)));
    }
    for (Index i = 0; i < size * size; ++i) matrix[i] += row[i / size] * row[i % size];
  }
  return matrix;
}

std::uint64_t hash_of_eigenvectors(Index size) {
  Random random(size);
  std::uint64_t hash = 0;
  std::vector<double> vector(size);
  for (int trial = 0; trial < (size <= 12 ? 400 : 16); ++trial) {
    top_eigenvector(random_products(size, trial % 4, random).data(), size, vector.data());
    for (const double x : vector) hash = draw(hash, from_bits<std::uint64_t>(x + 0.0));
  }
  return hash;
}

TEST(TopEigenvector, HasTheBitsOfEigensScalarSolver) {
  // From the routine of release 0b733e1, which left all its QR steps to Eigen 3.4.
  const std::pair<Index, std::uint64_t> released[] = {
      {2, 0x63EE590BC2F5BADD},  {3, 0x9721939EE0893039},  {7, 0xDB6C1ABED2C4D3FB},
      {10, 0xDD6403FA16BCE4F3}, {11, 0xC6C910EE93878F3F}, {12, 0x62E8AB14B859FB17},
      {13, 0xE8670B45E5E4DA75}, {40, 0x3FEF8F34A79EE80A}, {65, 0x1A9E8D4C50696B6E},
      {100, 0xE96C2955D9A013E4}};
  for (const auto& [size, hash] : released) EXPECT_EQ(hash_of_eigenvectors(size), hash) << size;
}

}  // namespace
}  // namespace mdlgbc
