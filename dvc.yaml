# One stage a notebook. A stage depends on the modules that its notebook imports, directly or not;
# tests/test_pipeline.py holds the lists to that. Outputs are kept in git, not in DVC's cache.
vars:
  # The checkout's own environment and source come first, so that the code run is the code hashed.
  - run: env PATH=".venv/bin:$PATH" PYTHONPATH=src python -m niouc.paper.stage

stages:
  figure1:
    cmd: ${run} figure1
    params:
      - params/figure1.yaml:
    deps:
      - notebooks/figure1.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_messages.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/illustrations.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/figure1.ipynb: {cache: false}
      - results/figure1.csv: {cache: false}
      - results/figure1-points.csv: {cache: false}
      - figures/figure1.png: {cache: false}
      - figures/figure1.pdf: {cache: false}

  figure2:
    cmd: ${run} figure2
    params:
      - params/figure2.yaml:
    deps:
      - notebooks/figure2.ipynb
      - src/niouc/_atomic.py
      - src/niouc/_experiment.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_parallel.py
      - src/niouc/_progress.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/difficulty.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/figure2.ipynb: {cache: false}
      - results/figure2.csv: {cache: false}
      - results/runs/figure2.csv.gz: {cache: false}
      - figures/figure2.png: {cache: false}
      - figures/figure2.pdf: {cache: false}

  figure3:
    cmd: ${run} figure3
    params:
      - params/figure3.yaml:
    deps:
      - notebooks/figure3.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_messages.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/illustrations.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/figure3.ipynb: {cache: false}
      - results/figure3.csv: {cache: false}
      - results/figure3-points.csv: {cache: false}
      - figures/figure3.png: {cache: false}
      - figures/figure3.pdf: {cache: false}

  figure4:
    cmd: ${run} figure4
    params:
      - params/figure4.yaml:
    deps:
      - notebooks/figure4.ipynb
      - src/niouc/_atomic.py
      - src/niouc/_experiment.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_parallel.py
      - src/niouc/_progress.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/difficulty.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/figure4.ipynb: {cache: false}
      - results/figure4.csv: {cache: false}
      - results/runs/figure4.csv.gz: {cache: false}
      - figures/figure4.png: {cache: false}
      - figures/figure4.pdf: {cache: false}

  table1:
    cmd: ${run} table1
    params:
      - params/table1.yaml:
    deps:
      - notebooks/table1.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/quadratic_study.py
      - src/niouc/paper/results.py
    outs:
      - notebooks/executed/table1.ipynb: {cache: false}
      - results/table1.csv: {cache: false}
      - results/runs/table1.csv.gz: {cache: false}
      - results/table1.md: {cache: false}
      - results/table1.tex: {cache: false}

  table2:
    cmd: ${run} table2
    params:
      - params/table2.yaml:
    deps:
      - notebooks/table2.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/quadratic_study.py
      - src/niouc/paper/results.py
    outs:
      - notebooks/executed/table2.ipynb: {cache: false}
      - results/table2.csv: {cache: false}
      - results/runs/table2.csv.gz: {cache: false}
      - results/table2.md: {cache: false}
      - results/table2.tex: {cache: false}

  table3:
    cmd: ${run} table3
    params:
      - params/table3.yaml:
    deps:
      - notebooks/table3.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/quadratic_study.py
      - src/niouc/paper/results.py
    outs:
      - notebooks/executed/table3.ipynb: {cache: false}
      - results/table3.csv: {cache: false}
      - results/runs/table3.csv.gz: {cache: false}
      - results/table3.md: {cache: false}
      - results/table3.tex: {cache: false}
      - results/table3-fresh-uniforms.csv: {cache: false}

  table4:
    cmd: ${run} table4
    params:
      - params/table4.yaml:
    deps:
      - notebooks/table4.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_iouc.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/parametric.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/queue_study.py
      - src/niouc/paper/queue_truth.py
      - src/niouc/paper/queueing.py
      - src/niouc/paper/results.py
      - src/niouc/paper/tandem.py
    outs:
      - notebooks/executed/table4.ipynb: {cache: false}
      - results/table4.csv: {cache: false}
      - results/runs/table4.csv.gz: {cache: false}
      - results/table4.md: {cache: false}
      - results/table4.tex: {cache: false}

  table5:
    cmd: ${run} table5
    params:
      - params/table5.yaml:
    deps:
      - notebooks/table5.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_iouc.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/parametric.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/queue_study.py
      - src/niouc/paper/queue_truth.py
      - src/niouc/paper/queueing.py
      - src/niouc/paper/results.py
      - src/niouc/paper/tandem.py
    outs:
      - notebooks/executed/table5.ipynb: {cache: false}
      - results/table5.csv: {cache: false}
      - results/runs/table5.csv.gz: {cache: false}
      - results/table5.md: {cache: false}
      - results/table5.tex: {cache: false}

  text-case3:
    cmd: ${run} text-case3
    params:
      - params/text-case3.yaml:
    deps:
      - notebooks/text-case3.ipynb
      - src/niouc/_atomic.py
      - src/niouc/_experiment.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_parallel.py
      - src/niouc/_progress.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/difficulty.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/text-case3.ipynb: {cache: false}
      - results/text-case3.csv: {cache: false}
      - results/runs/text-case3.csv.gz: {cache: false}

  text-bimodal:
    cmd: ${run} text-bimodal
    params:
      - params/text-bimodal.yaml:
    deps:
      - notebooks/text-bimodal.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_iouc.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/parametric.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/queue_study.py
      - src/niouc/paper/queue_truth.py
      - src/niouc/paper/queueing.py
      - src/niouc/paper/results.py
      - src/niouc/paper/tandem.py
    outs:
      - notebooks/executed/text-bimodal.ipynb: {cache: false}
      - results/text-bimodal.csv: {cache: false}
      - results/runs/text-bimodal.csv.gz: {cache: false}

  verification:
    cmd: ${run} verification
    params:
      - params/verification.yaml:
      - params/table1.yaml: [macro_runs]
      - params/table2.yaml: [macro_runs]
      - params/table3.yaml: [macro_runs]
      - params/table4.yaml: [macro_runs, true_replications]
      - params/table5.yaml: [macro_runs, true_replications]
      - params/figure2.yaml: [macro_runs]
      - params/figure4.yaml: [macro_runs]
      - params/text-case3.yaml: [macro_runs]
      - params/text-bimodal.yaml: [macro_runs]
    deps:
      - notebooks/verification.ipynb
      - results/table1.csv
      - results/table2.csv
      - results/table3.csv
      - results/table4.csv
      - results/table5.csv
      - results/figure2.csv
      - results/figure4.csv
      - results/text-case3.csv
      - results/text-bimodal.csv
      - src/niouc/_atomic.py
      - src/niouc/_messages.py
      - src/niouc/paper/parameters.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
      - src/niouc/paper/verification.py
    outs:
      - notebooks/executed/verification.ipynb: {cache: false}
      - results/verification.csv: {cache: false}
      - results/verification.md: {cache: false}
      - figures/verification.png: {cache: false}
      - figures/verification.pdf: {cache: false}

  iouc-readings:
    cmd: ${run} iouc-readings
    params:
      - params/iouc-readings.yaml:
    deps:
      - notebooks/iouc-readings.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_iouc.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/iouc_readings.py
      - src/niouc/paper/layout.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/parametric.py
      - src/niouc/paper/published.csv
      - src/niouc/paper/published.py
      - src/niouc/paper/queue_truth.py
      - src/niouc/paper/queueing.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
      - src/niouc/paper/tandem.py
    outs:
      - notebooks/executed/iouc-readings.ipynb: {cache: false}
      - results/iouc-readings.csv: {cache: false}
      - results/runs/iouc-readings.csv.gz: {cache: false}
      - results/iouc-readings.md: {cache: false}
      - figures/iouc-readings.png: {cache: false}
      - figures/iouc-readings.pdf: {cache: false}

  calibration:
    cmd: ${run} calibration
    params:
      - params/calibration.yaml:
      - params/table1.yaml:
      - params/table2.yaml:
      - params/table3.yaml:
      - params/table4.yaml:
      - params/table5.yaml:
    deps:
      - notebooks/calibration.ipynb
      - results/table1.csv
      - results/table2.csv
      - results/table3.csv
      - results/table4.csv
      - results/table5.csv
      - src/niouc/_ambiguity.py
      - src/niouc/_arguments.py
      - src/niouc/_atomic.py
      - src/niouc/_budget.py
      - src/niouc/_calibrated.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_reliability.py
      - src/niouc/_resampling.py
      - src/niouc/_sensitivity.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/alternatives.py
      - src/niouc/paper/calibration.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/parameters.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/queueing.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
      - src/niouc/paper/tandem.py
    outs:
      - notebooks/executed/calibration.ipynb: {cache: false}
      - results/calibration.csv: {cache: false}
      - results/runs/calibration.csv.gz: {cache: false}
      - results/calibration.md: {cache: false}
      - figures/calibration.png: {cache: false}
      - figures/calibration.pdf: {cache: false}
      - results/calibration-default.csv: {cache: false}

  robustness:
    cmd: ${run} robustness
    params:
      - params/robustness.yaml:
    deps:
      - notebooks/robustness.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_arguments.py
      - src/niouc/_atomic.py
      - src/niouc/_budget.py
      - src/niouc/_calibrated.py
      - src/niouc/_compare.py
      - src/niouc/_conic.py
      - src/niouc/_display.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_plot.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_reliability.py
      - src/niouc/_repeatability.py
      - src/niouc/_resampling.py
      - src/niouc/_result.py
      - src/niouc/_sensitivity.py
      - src/niouc/_simulator.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/_version.py
      - src/niouc/paper/hard_problems.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/results.py
      - src/niouc/paper/robustness.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/robustness.ipynb: {cache: false}
      - results/robustness.csv: {cache: false}
      - results/runs/robustness.csv.gz: {cache: false}
      - results/robustness.md: {cache: false}
      - figures/robustness.png: {cache: false}
      - figures/robustness.pdf: {cache: false}

  theory:
    cmd: ${run} theory
    params:
      - params/theory.yaml:
    deps:
      - notebooks/theory.ipynb
      - src/niouc/_ambiguity.py
      - src/niouc/_atomic.py
      - src/niouc/_conic.py
      - src/niouc/_dual.py
      - src/niouc/_experiment.py
      - src/niouc/_influence.py
      - src/niouc/_jit.py
      - src/niouc/_mcb.py
      - src/niouc/_messages.py
      - src/niouc/_parallel.py
      - src/niouc/_procedures.py
      - src/niouc/_progress.py
      - src/niouc/_quantile.py
      - src/niouc/_resampling.py
      - src/niouc/_streams.py
      - src/niouc/_types.py
      - src/niouc/paper/errors.py
      - src/niouc/paper/likelihood.py
      - src/niouc/paper/macro.py
      - src/niouc/paper/methods.py
      - src/niouc/paper/quadratic.py
      - src/niouc/paper/quadratic_study.py
      - src/niouc/paper/results.py
      - src/niouc/paper/style.py
    outs:
      - notebooks/executed/theory.ipynb: {cache: false}
      - results/theory.csv: {cache: false}
      - results/runs/theory.csv.gz: {cache: false}
      - figures/theory-likelihood.png: {cache: false}
      - figures/theory-likelihood.pdf: {cache: false}
      - figures/theory-weights.png: {cache: false}
      - figures/theory-weights.pdf: {cache: false}
      - figures/theory-linearisation.png: {cache: false}
      - figures/theory-linearisation.pdf: {cache: false}
      - figures/theory-simulation.png: {cache: false}
      - figures/theory-simulation.pdf: {cache: false}
      - figures/theory-coverage.png: {cache: false}
      - figures/theory-coverage.pdf: {cache: false}
