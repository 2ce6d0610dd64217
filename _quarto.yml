# The order of the pages, for `make docs` and for Quarto. Paths start in nbs/, where a link to this
# file lies. `make docs` does not use Quarto, and rendering with it (`nbdev_docs`) is untried.
project:
  type: website
  output-dir: _docs

execute:
  enabled: false

format:
  html:
    theme: cosmo
    toc: true

website:
  title: jointggm
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - index.ipynb
      - section: Guide
        contents:
          - guide/start.ipynb
          - guide/tour.ipynb
          - guide/own_data.ipynb
          - guide/command_line.ipynb
          - guide/hidden_factors.ipynb
          - guide/surveys.ipynb
          - guide/counts.ipynb
          - guide/series.ipynb
          - guide/differences.ipynb
          - guide/report.ipynb
          - guide/choosing.ipynb
          - guide/objectives.ipynb
          - guide/scaling.ipynb
          - guide/speed.ipynb
          - guide/migration.ipynb
          - guide/departures.ipynb
          - guide/limits.ipynb
          - guide/credits.ipynb
      - section: Case studies
        contents:
          - studies/webkb.ipynb
          - studies/bikeshare.ipynb
          - studies/cancer.ipynb
          - studies/nci60.ipynb
          - studies/brain.ipynb
          - studies/sachs.ipynb
      - section: Simulations
        contents:
          - papers/awkward.ipynb
          - papers/real_tables.ipynb
          - papers/jointggm.ipynb
          - papers/compare_groups.ipynb
          - papers/intervals.ipynb
          - papers/guo.ipynb
          - papers/gan.ipynb
          - papers/cai.ipynb
          - papers/kolar.ipynb
      - section: Source
        contents:
          - section: Foundations
            contents:
              - source/arrays.ipynb
              - source/inverses.ipynb
              - source/trees.ipynb
              - source/parallel.ipynb
              - source/labels.ipynb
              - source/messages.ipynb
              - source/docstrings.ipynb
              - source/limits.ipynb
              - source/jit_cache.ipynb
              - source/jit_warmup.ipynb
              - source/jit.ipynb
              - source/jit_twins.ipynb
              - source/moved.ipynb
          - section: Reading files
            contents:
              - source/io/frames.ipynb
              - source/io/decoding.ipynb
              - source/io/grid.ipynb
              - source/io/columns.ipynb
              - source/io/labelled.ipynb
              - source/io/workbooks.ipynb
              - source/io/r_files.ipynb
              - source/io/columnar.ipynb
              - source/io/files.ipynb
          - section: From a table to a sample
            contents:
              - source/data/tables.ipynb
              - source/data/covariates.ipynb
              - source/data/autoregression.ipynb
              - source/data/cross_lags.ipynb
              - source/data/context.ipynb
              - source/data/inputs.ipynb
              - source/data/resampling.ipynb
          - section: From a sample to moments
            contents:
              - source/data/scaling.ipynb
              - source/data/kendall.ipynb
              - source/data/correlation.ipynb
              - source/data/ordinal.ipynb
              - source/data/counting.ipynb
              - source/data/strata.ipynb
              - source/data/compositions.ipynb
              - source/data/outliers.ipynb
              - source/data/careless.ipynb
              - source/data/preparation.ipynb
              - source/data/moments.ipynb
              - source/data/summary.ipynb
              - source/data/matrices.ipynb
              - source/data/chunks.ipynb
              - source/data/baseline.ipynb
          - section: Diagnosis
            contents:
              - source/data/checks/survey.ipynb
              - source/data/checks/values.ipynb
              - source/data/checks/floors.ipynb
              - source/data/checks/skips.ipynb
              - source/data/checks/redundancy.ipynb
              - source/data/checks/derived.ipynb
              - source/data/checks/levels.ipynb
              - source/data/checks/shape.ipynb
              - source/data/checks/drift.ipynb
              - source/data/checks/clusters.ipynb
              - source/data/batches.ipynb
              - source/data/runs.ipynb
              - source/data/cycles.ipynb
              - source/data/checks/codes.ipynb
              - source/data/checks/constraints.ipynb
              - source/data/checks/repeats.ipynb
              - source/data/diagnosis.ipynb
          - section: Preprocessing
            contents:
              - source/preprocessing/text.ipynb
              - source/preprocessing/trips.ipynb
              - source/preprocessing/series.ipynb
          - section: The likelihood engine
            contents:
              - source/solvers/glasso/problem.ipynb
              - source/solvers/glasso/penalties.ipynb
              - source/solvers/glasso/diagonal.ipynb
              - source/solvers/glasso/rows.ipynb
              - source/solvers/glasso/column.ipynb
              - source/solvers/glasso/newton.ipynb
              - source/solvers/glasso/sweep.ipynb
              - source/solvers/glasso/pace.ipynb
              - source/solvers/glasso/duality.ipynb
              - source/solvers/glasso/density.ipynb
              - source/solvers/glasso/certificate.ipynb
              - source/solvers/glasso/descent.ipynb
              - source/solvers/glasso/components.ipynb
              - source/solvers/glasso/screening.ipynb
              - source/solvers/glasso/engine.ipynb
              - source/solvers/glasso/on_graph.ipynb
              - source/solvers/glasso/tangents.ipynb
              - source/solvers/glasso/reweighting.ipynb
          - section: Empirical Bayes
            contents:
              - source/solvers/empirical_bayes/scores.ipynb
              - source/solvers/empirical_bayes/artanh.ipynb
              - source/solvers/empirical_bayes/mixture.ipynb
              - source/solvers/empirical_bayes/shortlist.ipynb
              - source/solvers/empirical_bayes/wide.ipynb
              - source/solvers/empirical_bayes/pairing.ipynb
              - source/solvers/empirical_bayes/background.ipynb
              - source/solvers/empirical_bayes/inference.ipynb
              - source/solvers/empirical_bayes/weights.ipynb
          - section: Hidden factors and missing cells
            contents:
              - source/solvers/hidden/cells.ipynb
              - source/solvers/hidden/factors.ipynb
              - source/solvers/hidden/split.ipynb
              - source/solvers/hidden/loop.ipynb
              - source/solvers/hidden/scoring.ipynb
              - source/solvers/hidden/relevance.ipynb
              - source/solvers/hidden/spare.ipynb
              - source/solvers/hidden/start.ipynb
              - source/solvers/hidden/faint.ipynb
              - source/solvers/hidden/count.ipynb
              - source/solvers/hidden/noise.ipynb
              - source/solvers/hidden/pervasive.ipynb
          - section: Sparse plus low rank
            contents:
              - source/solvers/latent/objective.ipynb
              - source/solvers/latent/anderson.ipynb
              - source/solvers/latent/admm.ipynb
              - source/solvers/latent/complexity.ipynb
          - section: Spike and slab
            contents:
              - source/solvers/spike_slab/prior.ipynb
              - source/solvers/spike_slab/bounded.ipynb
              - source/solvers/spike_slab/posterior.ipynb
          - section: Nodes with several attributes
            contents:
              - source/solvers/multi_attribute/node.ipynb
              - source/solvers/multi_attribute/node_newton.ipynb
              - source/solvers/multi_attribute/node_sweep.ipynb
              - source/solvers/multi_attribute/block_descent.ipynb
              - source/solvers/multi_attribute/blocks.ipynb
              - source/solvers/multi_attribute/joint.ipynb
          - section: Constrained estimation
            contents:
              - source/solvers/mpe/cones.ipynb
              - source/solvers/mpe/interior_point.ipynb
              - source/solvers/mpe/working_sets.ipynb
              - source/solvers/mpe/rounds.ipynb
              - source/solvers/mpe/cone_program.ipynb
              - source/solvers/mpe/columns.ipynb
          - section: Networks
            contents:
              - source/networks/sharing.ipynb
              - source/networks/nodes.ipynb
              - source/networks/result.ipynb
              - source/networks/intervals.ipynb
          - section: Pictures
            contents:
              - source/plot/canvas.ipynb
              - source/plot/view.ipynb
              - source/plot/layout.ipynb
              - source/plot/marks.ipynb
              - source/plot/labels.ipynb
              - source/plot/graphs.ipynb
              - source/plot/matrices.ipynb
              - source/plot/curves.ipynb
              - source/plot/paths.ipynb
              - source/plot/rows.ipynb
              - source/plot/estimates.ipynb
              - source/plot/contrasts.ipynb
              - source/plot/factors.ipynb
              - source/plot/findings.ipynb
          - section: The estimator framework
            contents:
              - source/estimators/options.ipynb
              - source/estimators/gaussian.ipynb
              - source/estimators/relaxation.ipynb
              - source/estimators/encoding.ipynb
              - source/estimators/saving.ipynb
              - source/estimators/results.ipynb
              - source/estimators/prediction.ipynb
              - source/estimators/coarse.ipynb
              - source/estimators/hidden.ipynb
              - source/estimators/blend.ipynb
              - source/estimators/base.ipynb
              - source/estimators/folds.ipynb
              - source/estimators/criteria.ipynb
              - source/estimators/search.ipynb
              - source/estimators/stars.ipynb
              - source/estimators/tuned.ipynb
          - section: The estimators
            contents:
              - source/estimators/joint.ipynb
              - source/estimators/hindsight.ipynb
              - source/estimators/switches.ipynb
              - source/estimators/rivals.ipynb
              - source/estimators/paired.ipynb
              - source/estimators/averaging.ipynb
              - source/estimators/automatic.ipynb
              - source/estimators/lasso.ipynb
              - source/estimators/coupled.ipynb
              - source/estimators/hierarchical.ipynb
              - source/estimators/latent.ipynb
              - source/estimators/spike_slab.ipynb
              - source/estimators/multi_attribute.ipynb
              - source/estimators/constrained.ipynb
              - source/estimators/mpe.ipynb
          - section: Analysis
            contents:
              - source/analysis/residuals.ipynb
              - source/analysis/equality.ipynb
              - source/analysis/strength.ipynb
              - source/analysis/permutation.ipynb
              - source/analysis/differences.ipynb
              - source/analysis/stability.ipynb
              - source/analysis/forecast.ipynb
              - source/analysis/attributes.ipynb
              - source/analysis/representatives.ipynb
          - section: Reports
            contents:
              - source/report/folder.ipynb
              - source/report/exports.ipynb
              - source/report/view.ipynb
              - source/report/panels.ipynb
              - source/report/literature.ipynb
              - source/report/methods.ipynb
              - source/report/findings.ipynb
              - source/report/verdicts.ipynb
              - source/report/page.ipynb
              - source/report/fit.ipynb
              - source/report/comparison.ipynb
          - section: Simulation and metrics
            contents:
              - source/simulate/graphs.ipynb
              - source/simulate/recipes.ipynb
              - source/simulate/designs.ipynb
              - source/simulate/departures.ipynb
              - source/metrics.ipynb
              - source/simulate/planning.ipynb
              - source/simulate/store.ipynb
              - source/simulate/runner.ipynb
          - section: Data sets
            contents:
              - source/datasets/download.ipynb
              - source/datasets/webkb.ipynb
              - source/datasets/bikeshare.ipynb
              - source/datasets/cancer.ipynb
              - source/datasets/nci60.ipynb
              - source/datasets/brain.ipynb
              - source/datasets/stocks.ipynb
              - source/datasets/personality.ipynb
              - source/datasets/oaks.ipynb
              - source/datasets/netsim.ipynb
              - source/datasets/metabolites.ipynb
              - source/datasets/sachs.ipynb
              - source/datasets/single_cell.ipynb
          - section: The command line
            contents:
              - source/cli/options.ipynb
              - source/cli/advice.ipynb
              - source/cli/load.ipynb
              - source/cli/main.ipynb
