#include "bench/sampled/growth.hpp"

#include <cmath>
#include <optional>

namespace mdlgbc::bench {
namespace {

using cuda::LevelBall;

struct KnownBalls {
  std::vector<std::vector<LevelBall>> levels;
  std::vector<LevelBall> stable;
};

KnownBalls balls_of(const TrainingClasses& classes, const std::vector<ClassTree>& trees) {
  KnownBalls found;
  auto& [levels, stable] = found;
  for (std::int32_t label = 0; label < classes.classes(); ++label) {
    struct Place {
      Index begin, depth;
    };
    std::vector<Place> places{{classes.class_begin(label), 0}};
    for (std::size_t node = 0; const Decision& decision : trees[label].decisions) {
      const auto [begin, depth] = places[node++];
      levels.resize(larger<Index>(std::ssize(levels), depth + 1));
      levels[depth].push_back(
          {begin, static_cast<int>(decision.size), label, classes.terms(label)});
      if (decision.is_stable()) {
        stable.push_back(levels[depth].back());
      } else {
        places.insert(places.end(), {{begin, depth + 1}, {begin + decision.cut, depth + 1}});
      }
    }
  }
  return found;
}

void upload_known(const cuda::Device& device, const cuda::Rows& rows, const GrownRows& known) {
  std::vector<float> rough;
  for (const double gap2 : known.gaps2) {
    const auto nearest = static_cast<float>(gap2);
    rough.push_back(nearest < gap2 ? std::nextafter(nearest, INFINITY) : nearest);
  }
  device.upload(rows.gaps2, known.gaps2);
  device.upload(rows.rough_gaps2, rough);
  device.upload(rows.row_ids, known.row_ids);
}

}  // namespace

Ledger sample_growth(const cuda::Device& device, const TrainingClasses& classes,
                     const cuda::WritePoints& points, const cuda::GrownTrees& known,
                     Sampling sampling) {
  Ledger ledger;
  Monitor monitor;
  gpu_sim::Settings& settings = gpu_sim::settings();
  const bool has_boxes = classes.features() <= cuda::most_box_features;
  settings.sample_kernel = has_boxes ? "walk_for_gaps" : "screen_pairs";
  settings.sample_blocks = sampling.gap_blocks * (has_boxes ? 1 : 10);
  // This small kernel would follow the rows that a sampled product has left unset.
  settings.stand_in = [](const std::string& kernel, std::int64_t) {
    return kernel == "settle_gaps" ? std::optional(0.0) : std::nullopt;
  };
  std::optional<cuda::DeviceTraining> on_device;
  Bill& gaps = ledger["gaps"] = Bill::of([&] {
    on_device.emplace(device, classes, std::vector{points}, cuda::Limits(), monitor);
    device.synchronize();
  });
  settings.stand_in = nullptr;
  settings.sample_blocks = 0;
  for (const char* name : {"allocations", "copies"})
    ledger["uploads"].overheads.insert(gaps.overheads.extract(name));
  if (sampling.levels == 0) return ledger;

  const cuda::Rows& rows = on_device->fit().rows;
  upload_known(device, rows, known.rows);
  Bill& bill = ledger["levels"] = Bill::of([&] { on_device->roots(classes); });
  const KnownBalls balls = balls_of(classes, known.trees);
  std::vector<cuda::GrownTrees> grown{{std::vector<ClassTree>(classes.classes())}};
  bill += Bill::of([&] { finish_growth(*on_device, balls.stable, true, grown); });
  // The deepest go first, since a search orders the rows of its balls anew.
  const Index all = std::ssize(balls.levels), chosen = smaller(all, sampling.levels);
  for (Index k = chosen - 1; k >= 0; --k) {
    const std::vector<LevelBall> level =
        on_device->measured(balls.levels[(2 * k + 1) * all / (2 * chosen)]);
    const Bill own = Bill::of([&] { search_level(*on_device, level); });
    bill += own;
    bill += own.scaled(static_cast<double>(all - chosen) / static_cast<double>(chosen));
  }
  ledger["uploads"] += Bill::of([&] { on_device.reset(); });
  return ledger;
}

}  // namespace mdlgbc::bench
