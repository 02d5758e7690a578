#include "core/refine/refine.hpp"

#include <array>
#include <deque>
#include <optional>

#include "core/refine/holdout.hpp"
#include "core/refine/learner.hpp"
#include "core/threads.hpp"
#include "cpu/backend.hpp"

namespace mdlgbc::cpu {
namespace {

/// The first suits most data, so the others must save this many nats more to replace it.
constexpr std::array rank_shares{0.5, 0.0, 0.875};
constexpr double unusual_share_length = 5;
/// Lambda falls through these, each descent going on from the last.
constexpr std::array strengths{128.0, 32.0, 8.0, 2.0, 0.5, 0.125};

/// One candidate, and how it coded the rows held out.
struct Settings {
  double rank_share = rank_shares[0];
  Index descents = 1;  ///< One at each of the first so many strengths.
  Calibration calibration = {};

  double length() const {
    return calibration.length + (rank_share == rank_shares[0] ? 0 : unusual_share_length);
  }
};

/// For work that is no stage of its own: it reports nothing, but it stops when `outer` does.
Monitor within(Monitor& outer) {
  return Monitor(
      [&outer](const Progress&) {
        outer.advance();
        return true;
      },
      [&outer](std::string_view message) { outer.notify(std::string(message)); });
}

/// One rank share, followed down the strengths on every holdout at once.
class Trial {
 public:
  Trial(const std::vector<Holdout>& holdouts, double rank_share, const Variant& variant,
        const Backend& backend, Monitor& monitor)
      : holdouts_(&holdouts), best_{rank_share} {
    Monitor quiet = within(monitor);
    for (const Holdout& holdout : holdouts) {
      learners_.emplace_back(RankedGrowth(holdout.kept_features, holdout.kept_labels, rank_share,
                                          backend, quiet, variant),
                             quiet);
    }
  }

  const Settings& best() const { return best_; }

  /// Tries the next strength. Returns whether it gave the shortest code so far.
  bool descend(const Backend& judge, Monitor& monitor) {
    Monitor quiet = within(monitor);
    std::vector<Matrix> costs;
    for (std::size_t k = 0; k < learners_.size(); ++k) {
      learners_[k].descend(strengths[descents_], monitor);
      const Model& model = learners_[k].model();
      costs.push_back(class_costs(model, *judge.predictor(Mixture(model)),
                                  scale_rows(model, (*holdouts_)[k].held_features), quiet));
    }
    const Settings tried{best_.rank_share, ++descents_, calibrate(*holdouts_, costs)};
    if (descents_ > 1 && tried.length() >= best_.length()) return false;
    best_ = tried;
    return true;
  }

 private:
  const std::vector<Holdout>* holdouts_;
  std::deque<Learner> learners_;
  Index descents_ = 0;
  Settings best_;
};

/// The rank shares compete at the first strength. The winner goes on while its code shortens.
Settings choose_settings(MatrixView features, const Labels& labels, const Variant& variant,
                         const Backend& backend, int threads, Monitor& monitor) {
  const std::vector<Holdout> holdouts = hold_out(features, labels);
  if (holdouts.empty()) return {};
  const Index most_descents = std::ssize(rank_shares) + std::ssize(strengths) - 1;
  monitor.start("choosing", most_descents * std::ssize(holdouts) * Learner::steps_per_descent);
  // Back ends' costs differ in their last digits, so the same one always judges.
  const std::unique_ptr<Backend> judge = make_backend(threads);
  std::optional<Trial> leader;
  for (const double rank_share : rank_shares) {
    Trial trial(holdouts, rank_share, variant, backend, monitor);
    trial.descend(*judge, monitor);
    if (!leader || trial.best().length() < leader->best().length()) leader = std::move(trial);
  }
  for (std::size_t next = 1; next < strengths.size(); ++next) {
    if (!leader->descend(*judge, monitor)) break;
  }
  monitor.finish();
  return leader->best();
}

}  // namespace

Model refine(MatrixView features, const Labels& labels, const Variant& variant,
             const Backend& backend, int threads, Monitor& monitor, GrownRows* rows) {
  Model model;
  on_threads(threads, [&] {
    const Settings settings = choose_settings(features, labels, variant, backend, threads, monitor);
    Learner learner(
        RankedGrowth(features, labels, settings.rank_share, backend, monitor, variant, rows),
        monitor);
    monitor.start("refining", settings.descents * Learner::steps_per_descent);
    for (Index k = 0; k < settings.descents; ++k) learner.descend(strengths[k], monitor);
    monitor.finish();
    model = learner.model();
    model.refinement->sharpness = settings.calibration.sharpness;
  });
  return model;
}

}  // namespace mdlgbc::cpu
