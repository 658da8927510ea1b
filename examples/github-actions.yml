# For your application's repository, as .github/workflows/test.yml.
# Set the repository variable TDATA_REPOSITORY to the URL that you clone tdata from.
name: test
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      pull-requests: write
    steps:
      # History shows a merge that missed a migration.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0

      # With no URL configured, tdata starts its own PostgreSQL: no service is needed.
      - name: Install tdata
        env:
          TDATA_REPOSITORY: ${{ vars.TDATA_REPOSITORY }}
        run: |
          git clone --depth 1 "$TDATA_REPOSITORY" "$RUNNER_TEMP/tdata"
          cd "$RUNNER_TEMP/tdata"
          ./setup build
          sudo make install

      # Install your application's own dependencies here.

      # On a pull request, HEAD is the merge that the button would make, with no merge driver.
      # Copy check-merge from tdata's examples into your repository.
      - name: Check the merge
        if: github.event_name == 'pull_request'
        run: .github/check-merge

      # A pull request from a fork may not comment, and gets only the job's summary.
      - name: Show what changes in the test data
        if: github.event_name == 'pull_request'
        env:
          GH_TOKEN: ${{ github.token }}
          COMMENTS: repos/${{ github.repository }}/issues/${{ github.event.number }}/comments
        run: |
          differs=0
          tdata diff --markdown HEAD^ HEAD >"$RUNNER_TEMP/data.md" || differs=$?
          test "$differs" -le 1
          cat "$RUNNER_TEMP/data.md" >>"$GITHUB_STEP_SUMMARY"
          earlier=$(gh api --paginate "$COMMENTS" --jq \
            '.[] | select(.user.type == "Bot" and (.body | startswith("**Test data:**"))) | .url' | tail -n 1)
          if [ -n "$earlier" ]; then
            gh api --silent --method PATCH "$earlier" --field "body=@$RUNNER_TEMP/data.md" || true
          elif [ "$differs" = 1 ]; then
            gh api --silent "$COMMENTS" --field "body=@$RUNNER_TEMP/data.md" || true
          fi

      - name: Check the dump
        run: |
          tdata init
          tdata verify
          tdata refresh --check

      # Put your suite's command in place of ./run-tests.
      - name: Test
        run: tdata run -- ./run-tests
