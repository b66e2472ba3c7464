# HWBEAM_SOURCE is a repository variable: what pip installs hwbeam from, such as your git URL of it.
name: test
on: [push, pull_request]
jobs:
  simulated:
    runs-on: ubuntu-latest
    env:
      HWBEAM_SOURCE: ${{ vars.HWBEAM_SOURCE }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install pytest "$HWBEAM_SOURCE"
      - run: python -m hwbeam build design.toml -o table.hwb
      - run: python -m pytest
