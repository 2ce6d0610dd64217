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
          - guide/tour.ipynb
          - guide/choosing.ipynb
          - guide/objectives.ipynb
          - guide/own_data.ipynb
          - guide/command_line.ipynb
          - guide/differences.ipynb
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
      - section: Simulations
        contents:
          - papers/guo.ipynb
          - papers/gan.ipynb
          - papers/cai.ipynb
          - papers/kolar.ipynb
          - papers/jointggm.ipynb
          - papers/compare_groups.ipynb
      - section: Source
        contents:
          - section: Foundations
            contents:
              - source/arrays.ipynb
              - source/parallel.ipynb
              - source/networks.ipynb
          - section: From data to moments
            contents:
              - source/data/messages.ipynb
              - source/data/limits.ipynb
              - source/data/tables.ipynb
              - source/data/inputs.ipynb
              - source/kernels/scaling.ipynb
              - source/kernels/kendall.ipynb
              - source/data/correlation.ipynb
              - source/data/matrices.ipynb
              - source/data/moments.ipynb
              - source/data/chunks.ipynb
              - source/data/text.ipynb
              - source/data/series.ipynb
          - section: The likelihood engine
            contents:
              - source/solvers/problem.ipynb
              - source/kernels/jit.ipynb
              - source/kernels/penalties.ipynb
              - source/kernels/rows.ipynb
              - source/kernels/column.ipynb
              - source/kernels/newton.ipynb
              - source/kernels/sweep.ipynb
              - source/kernels/certificate.ipynb
              - source/kernels/density.ipynb
              - source/solvers/certificate.ipynb
              - source/solvers/descent.ipynb
              - source/kernels/components.ipynb
              - source/solvers/screening.ipynb
              - source/solvers/engine.ipynb
              - source/solvers/tangents.ipynb
              - source/solvers/reweighting.ipynb
          - section: The estimator framework
            contents:
              - source/estimators/options.ipynb
              - source/estimators/gaussian.ipynb
              - source/estimators/base.ipynb
              - source/estimators/criteria.ipynb
              - source/estimators/search.ipynb
              - source/estimators/tuned.ipynb
          - section: Penalised likelihoods
            contents:
              - source/estimators/lasso.ipynb
              - source/estimators/coupled.ipynb
              - source/estimators/hierarchical.ipynb
          - section: Spike and slab
            contents:
              - source/solvers/prior.ipynb
              - source/solvers/bounded.ipynb
              - source/solvers/posterior.ipynb
              - source/estimators/spike_slab.ipynb
          - section: Nodes with several attributes
            contents:
              - source/kernels/node.ipynb
              - source/kernels/node_newton.ipynb
              - source/kernels/node_sweep.ipynb
              - source/solvers/block_descent.ipynb
              - source/solvers/blocks.ipynb
              - source/estimators/multi_attribute.ipynb
          - section: Constrained estimation
            contents:
              - source/kernels/cones.ipynb
              - source/kernels/interior_point.ipynb
              - source/kernels/working_sets.ipynb
              - source/kernels/rounds.ipynb
              - source/solvers/cone_program.ipynb
              - source/solvers/columns.ipynb
              - source/estimators/constrained.ipynb
              - source/estimators/mpe.ipynb
          - section: The default estimator
            contents:
              - source/solvers/scores.ipynb
              - source/solvers/mixture.ipynb
              - source/solvers/beliefs.ipynb
              - source/estimators/joint.ipynb
          - section: Analysis
            contents:
              - source/analysis/equality.ipynb
              - source/analysis/permutation.ipynb
              - source/analysis/differences.ipynb
              - source/analysis/resampling.ipynb
              - source/analysis/stability.ipynb
              - source/analysis/forecast.ipynb
              - source/analysis/attributes.ipynb
              - source/analysis/representatives.ipynb
          - section: Pictures
            contents:
              - source/plot/canvas.ipynb
              - source/plot/layout.ipynb
              - source/plot/marks.ipynb
              - source/plot/labels.ipynb
              - source/plot/graphs.ipynb
              - source/plot/matrices.ipynb
              - source/plot/curves.ipynb
              - source/plot/paths.ipynb
              - source/plot/contrasts.ipynb
          - section: Simulation and metrics
            contents:
              - source/simulate/graphs.ipynb
              - source/simulate/recipes.ipynb
              - source/simulate/designs.ipynb
              - source/metrics.ipynb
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
          - section: Reading files
            contents:
              - source/data/decoding.ipynb
              - source/data/grid.ipynb
              - source/data/columns.ipynb
              - source/data/files.ipynb
              - source/data/trips.ipynb
          - section: The command line
            contents:
              - source/cli/options.ipynb
              - source/cli/load.ipynb
              - source/cli/folder.ipynb
              - source/cli/exports.ipynb
              - source/cli/page.ipynb
              - source/cli/report.ipynb
              - source/cli/comparison.ipynb
              - source/cli/main.ipynb
