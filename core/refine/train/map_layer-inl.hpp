// The map layer: one learned matrix takes both rows and centres from the features to the axes.
//
//   map               = initial map + delta map                             [features, axes]
//   projected         = map^T curved                                        [axes, samples]
//   projected_centers = map^T centers                                       [axes, balls]

struct MapForward : Pass<When::before_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {1, s.features * s.axis_stride()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index, Index at) {
    store(load(s.initial.map + at) + load(s.delta.map + at), s.current.map + at);
  }
};

struct ProjectRowsForward : Pass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.projected, m.map.transposed() * m.curved);
  }
};

struct ProjectRowsBackward : Pass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_curved, m.map * m.d_projected);
  }
};

struct ProjectRowsBackwardToMap : Pass<When::with_training_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_map, m.curved * m.d_projected_t, /*adds=*/m.batch.first > 0);
  }
};

struct ProjectCentersForward : Pass<When::before_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.projected_centers, m.map.transposed() * m.centers);
  }
};

struct ProjectCentersBackward : Pass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_centers, m.map * m.d_projected_centers);
  }
};

struct ProjectCentersBackwardToMap : Pass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_map, m.centers * m.d_projected_centers_t, /*adds=*/true);
  }
};
