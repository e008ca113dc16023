// What every term in the lists must satisfy. A new one is tested without a line here.

#include <gtest/gtest.h>

#include <set>

#include "kernels/data_terms/duality.hpp"
#include "kernels/data_terms/list.hpp"
#include "model/terms.hpp"
#include "support/cases.hpp"

namespace vartile::test {
namespace {

struct Draw {
  double f;
  double alpha;
  double step;
  double x;
};

template <class Check>
void for_each_term_and_draw(const Check& check) {
  for (const Fidelity fidelity : all_fidelities()) {
    SCOPED_TRACE(name_of(fidelity));
    Random random(1);
    for (int trial = 0; trial < 300; ++trial) {
      const Vector sizes = random_vector(random, 3, 0.05, 3);
      const Draw draw{trial % 10 == 0 ? 0 : sizes[0], sizes[1], sizes[2],
                      random_vector(random, 1, -4, 4)[0]};
      kernels::with_data_term(fidelity, [&](auto term) { check(term, draw); });
    }
  }
}

/// As the primal step computes it.
template <class Term>
double prox(double x, double f, double t) {
  if constexpr (Term::quadratic) {
    return (x + t * Term::linear_factor * f) / (1 + t * Term::curvature);
  } else {
    return Term::prox(x, f, t);
  }
}

TEST(DataTerms, MoreausIdentityTiesTheProximalMaps) {
  for_each_term_and_draw([](auto term, const Draw& d) {
    using Term = decltype(term);
    const double dual = Term::prox_conjugate(d.x - d.step * d.f, d.f, d.step, d.alpha);
    EXPECT_NEAR(dual + d.step * prox<Term>(d.x / d.step, d.f, d.alpha / d.step), d.x, 1e-12);
  });
}

TEST(DataTerms, FenchelAndYoungsGapVanishesAtTheProximalPoint) {
  for_each_term_and_draw([](auto term, const Draw& d) {
    using Term = decltype(term);
    const double v = prox<Term>(d.x, d.f, d.step * d.alpha);
    const double low = Term::facts().counts_photons ? 0 : -50;
    EXPECT_NEAR(kernels::data_gap<Term>(v, d.f, (v - d.x) / d.step, d.alpha, low, 50.0), 0, 1e-10);
  });
}

TEST(DataTerms, NoValueIsBetterThanTheBest) {
  for_each_term_and_draw([](auto term, const Draw& d) {
    using Term = decltype(term);
    // The proximal map leads into the term's domain.
    const double v = prox<Term>(4 * d.step - 5, d.f, 0.01);
    const double low = Term::facts().counts_photons ? 0 : -9;
    EXPECT_GE(kernels::data_gap<Term>(v, d.f, d.x, d.alpha, low, 9.0), -1e-12);
  });
}

TEST(DataTerms, ScaleWithTheirDegree) {
  for_each_term_and_draw([](auto term, const Draw& d) {
    using Term = decltype(term);
    EXPECT_NEAR(Term::value(3 * d.step, 3 * d.f, d.alpha),
                std::pow(3, Term::facts().degree) * Term::value(d.step, d.f, d.alpha), 1e-10);
  });
}

TEST(DataTerms, ThatLimitTheDualRiseAtLeastAsSteeplyAsTheySay) {
  for_each_term_and_draw([](auto term, const Draw& d) {
    using Term = decltype(term);
    if constexpr (Term::facts().limits_dual) {
      const double edge = d.f + d.alpha;
      EXPECT_GE(Term::value(edge + d.step, d.f, 1.0) - Term::value(edge, d.f, 1.0),
                d.step * Term::steepness(edge, d.f) - 1e-12);
    }
  });
}

TEST(Terms, HaveNamesOfTheirOwn) {
  std::set<std::string_view> names{""};
  for (const Fidelity fidelity : all_fidelities())
    EXPECT_TRUE(names.insert(name_of(fidelity)).second);
  for (const Regularizer regularizer : all_regularizers())
    EXPECT_TRUE(names.insert(name_of(regularizer)).second);
  EXPECT_GE(names.size(), 8);
}

}  // namespace
}  // namespace vartile::test
