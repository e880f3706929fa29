# Copy to .github/workflows/lockstep.yml to gate a repository's kernel on Lockstep. It needs no GPU.
# Set the repository variable LOCKSTEP_REPOSITORY to the owner/name that you take Lockstep from,
# and KERNEL below to your file. On a runner with a GPU, add --require-gpu.
name: Lockstep

on: [push, pull_request]

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    env:
      KERNEL: kernels/mine.cu
    steps:
      - uses: actions/checkout@v4
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.LOCKSTEP_REPOSITORY }}
          path: lockstep
      - uses: actions/cache@v4
        with:
          path: ~/.cache/lockstep
          key: lockstep-${{ github.sha }}
          restore-keys: lockstep-
      - name: Build Lockstep
        run: lockstep/configure.py --setup all
      - name: Verify
        run: >
          lockstep/build/lockstep verify --kernel "$KERNEL" --devices 1-4,8
          --junit lockstep.xml --markdown lockstep.md --html lockstep.html
      - name: Summarise
        if: ${{ !cancelled() && hashFiles('lockstep.md') != '' }}
        run: cat lockstep.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: lockstep-report
          path: |
            lockstep.html
            lockstep.xml
