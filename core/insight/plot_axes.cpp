#include "core/insight/plot_axes.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/base/eigenvector.hpp"
#include "core/base/top_k.hpp"
#include "core/io/text.hpp"
#include "core/model/summaries.hpp"

namespace mdlgbc::insight {
namespace {

using Eigen::MatrixXd, Eigen::VectorXd;

constexpr Index most_features = 200;

/// The scatter within and between the classes, which count alike, over the first features of some
/// columns.
struct Scatter {
  Scatter(const Model& model, std::span<const Input> inputs);

  std::vector<Index> features;
  VectorXd mean;
  MatrixXd within, between;
};

Scatter::Scatter(const Model& model, std::span<const Input> inputs) {
  const auto classes = static_cast<double>(model.class_count());
  std::vector<std::vector<double>> means;
  for (const ClassTree& tree : model.trees) means.push_back(class_mean(tree));
  for (const Input& input : inputs) {
    for (Index j = 0; j < input.count && std::ssize(features) < most_features; ++j)
      features.push_back(input.first + j);
  }
  const Index d = std::ssize(features);
  const auto chosen = [&](const std::vector<double>& values) {
    VectorXd part(d);
    for (Index j = 0; j < d; ++j) part[j] = values[features[j]];
    return part;
  };
  mean = VectorXd::Zero(d);
  within = between = MatrixXd::Zero(d, d);
  for (const std::vector<double>& own : means) mean += chosen(own) / classes;
  for (Index label = 0; label < model.class_count(); ++label) {
    const VectorXd own = chosen(means[label]), shift = own - mean;
    between.noalias() += shift / classes * shift.transpose();
    for (const Ball& ball : model.trees[label].balls) {
      const double share =
          static_cast<double>(ball.size) / static_cast<double>(model.trees[label].size()) / classes;
      const VectorXd offset = chosen(ball.center) - own;
      within.noalias() += share * offset * offset.transpose();
      within.diagonal() += share * chosen(ball.variance);
    }
  }
}

/// Removes the matrix's top eigenvector from it, and returns that.
VectorXd take_top(MatrixXd& matrix) {
  VectorXd top(matrix.rows());
  top_eigenvector(matrix.data(), matrix.rows(), top.data());
  top.normalize();
  matrix -= top.dot(matrix * top) * top * top.transpose();
  return top;
}

/// W, such that W S W' is the identity. Eigen's LLT and its solver for whole matrices would take
/// longer to compile than all else in this folder.
MatrixXd whitening_of(const MatrixXd& scatter) {
  const Eigen::LDLT<MatrixXd> factors(scatter);
  MatrixXd whitening(scatter.rows(), scatter.rows());
  for (Index j = 0; j < scatter.rows(); ++j) {
    VectorXd column = VectorXd::Unit(scatter.rows(), j);
    column = factors.transpositionsP() * column;
    factors.matrixL().solveInPlace(column);
    whitening.col(j) = column.cwiseQuotient(factors.vectorD().cwiseSqrt());
  }
  return whitening;
}

/// The columns that bring the most of an axis's variance.
std::string main_columns(std::span<const Input> inputs, const std::vector<double>& by_feature) {
  const auto brought = [&](Index i) { return inputs[i].sum(by_feature); };
  const std::vector<Index> main = top_k(std::ssize(inputs), 3, brought);
  std::string text = io::printable(inputs[main[0]].name, 20);
  for (const Index i : std::span(main).subspan(1)) {
    if (brought(i) > brought(main[0]) / 10) text += ", " + io::printable(inputs[i].name, 20);
  }
  return text;
}

double variance_along(const Axis& axis, const Ball& ball) {
  double variance = 0;
  for (std::size_t j = 0; j < axis.weights.size(); ++j)
    variance += square(axis.weights[j]) * ball.variance[j];
  return variance;
}

}  // namespace

double Axis::along(std::span<const double> scaled) const {
  return feature >= 0 ? scaled[feature]
                      : dot(weights.data(), scaled.data(), std::ssize(weights)) - origin;
}

double Axis::reach(const Ball& ball) const {
  return weights.size() <= 2 ? ball.radius : half_range(variance_along(*this, ball));
}

std::array<double, 2> Axis::extent(const Group& group) const {
  const auto rows = static_cast<double>(group.rows());
  double mean = 0, squares = 0;
  for (const Ball* ball : group.balls) {
    const double share = static_cast<double>(ball->size) / rows, place = along(ball->center);
    mean += share * place;
    squares += share * (square(place) + variance_along(*this, *ball));
  }
  return {mean, half_range(larger(squares - square(mean), 0.0))};
}

std::vector<Axis> mixed_axes(const Model& model, std::span<const Input> inputs) {
  const Scatter scatter(model, inputs);
  const Index d = scatter.mean.size();
  // Without the ridge, a rare category would get a weight that throws its few rows far out.
  MatrixXd steady = scatter.within;
  steady.diagonal().array() +=
      0.02 * (scatter.within + scatter.between).trace() / static_cast<double>(d) + 1e-18;
  const MatrixXd whitening = whitening_of(steady);
  MatrixXd separation =
               whitening.lazyProduct(scatter.between).eval().lazyProduct(whitening.transpose()),
           spread = scatter.within;
  std::vector<Axis> axes;
  for (Index k = 0; k < 2; ++k) {
    const bool separates = k + 1 < model.class_count();
    VectorXd weights =
        separates ? VectorXd(whitening.transpose() * take_top(separation)) : take_top(spread);
    // The first class lies to the left, or below.
    double first_class = 0;
    const std::vector<double> first_mean = class_mean(model.trees[0]);
    for (Index j = 0; j < d; ++j)
      first_class += weights[j] * (first_mean[scatter.features[j]] - scatter.mean[j]);
    weights *= (first_class > 0 ? -1 : 1) / std::sqrt(weights.dot(steady * weights) + 1e-300);
    const VectorXd brought =
        weights.cwiseProduct((separates ? scatter.between : scatter.within) * weights);
    Axis& axis = axes.emplace_back(
        Axis{std::vector<double>(model.feature_count()), weights.dot(scatter.mean)});
    std::vector<double> by_feature = axis.weights;
    for (Index j = 0; j < d; ++j) {
      axis.weights[scatter.features[j]] = weights[j];
      by_feature[scatter.features[j]] = brought[j];
    }
    axis.title = (separates ? "separating axis, led by " : "axis of spread, led by ") +
                 main_columns(inputs, by_feature);
  }
  return axes;
}

}  // namespace mdlgbc::insight
