namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// Works out from the ledger which rows each version must hold, and compares. The log says only in which version an
/// append or a change took effect, and which version a change was applied to. Both must agree with what the
/// senders were told.
/// </summary>
/// <param name="ledger">What was sent.</param>
/// <param name="report">Takes a violation: its kind, what it is about, and a sentence.</param>
/// <param name="count">Takes the name of each noteworthy thing that was checked.</param>
internal sealed class RowModel(Ledger ledger, Action<string, object, string> report, Action<string> count)
{
    private readonly List<State> _versions = [];
    private readonly HashSet<long> _appended = [];
    private readonly HashSet<SentChange> _changed = [];
    private readonly HashSet<long> _everHeld = [];
    private long _lastChange = -1;

    private State Newest => _versions.Count == 0 ? new State([], []) : _versions[^1];

    /// <summary>Takes each version in turn, with the ids that it really holds.</summary>
    public void Check(TableVersion version, long[] ids)
    {
        SentChange[] changes = [.. ledger.Changes.Where(change => change.IsIn(version))];
        var expected = changes.Length == 0 ? AfterAppends(version.Number, ids) : AfterChanges(version, changes, ids);
        _versions.Add(expected);
        Compare(version, expected.Rows, ids);
        _everHeld.UnionWith(expected.Rows);
        CheckAcknowledged(version.Number);
    }

    /// <summary>Checks that nothing which was acknowledged is missing from the whole log.</summary>
    public void CheckEnd()
    {
        foreach (var sent in ledger.Appends.Values.Where(sent => sent.Outcome == AppendOutcome.Acknowledged))
        {
            if (!(sent.IsInputFile ? Newest.InputFiles : _appended).Contains(sent.Tag))
            {
                report("lost", sent.Tag, $"{sent} is in no version");
            }
        }

        foreach (var sent in ledger.Changes.Where(sent => sent.Outcome == AppendOutcome.Acknowledged))
        {
            if (sent.Version >= _versions.Count)
            {
                report("lost", sent, $"{sent} is in no version");
            }
        }
    }

    private static IEnumerable<SentChange[]> Orders(SentChange[] changes) =>
        changes.Length == 1
            ? [changes]
            : changes.SelectMany(first =>
                Orders([.. changes.Where(other => other != first)]).Select(SentChange[] (rest) => [first, .. rest])
            );

    /// <summary>An append must be whole once any of it shows. Only a restore lets a file come twice.</summary>
    private State AfterAppends(long version, long[] ids)
    {
        var next = new State([.. Newest.Rows], [.. Newest.InputFiles]);
        foreach (var sent in ids.Select(TaggedRows.TagOf).Distinct().Select(ledger.Appends.GetValueOrDefault))
        {
            if (sent is null || !(sent.IsInputFile ? next.InputFiles : _appended).Add(sent.Tag))
            {
                continue;
            }

            if (sent.IsInputFile)
            {
                count("input files checked");
            }

            next.Rows.UnionWith(sent.Ids);
            if (sent.Outcome == AppendOutcome.Failed)
            {
                report("unwanted", sent.Tag, $"version {version} holds rows of {sent}");
            }
        }

        return next;
    }

    private State AfterChanges(TableVersion version, SentChange[] changes, long[] ids)
    {
        var read = Math.Min(version.ReadVersion ?? long.MaxValue, version.Number - 1);
        foreach (var change in changes)
        {
            count($"changes checked: {change.Kind}");
            if (!_changed.Add(change))
            {
                report("doubled", change, $"version {version.Number} makes {change} again");
            }
            else if (change.Outcome == AppendOutcome.Failed)
            {
                report("unwanted", change, $"version {version.Number} makes {change}");
            }
            else if (read < Math.Max(change.NotBefore, _lastChange))
            {
                report("stale", change, $"version {version.Number} applies {change} to version {read}");
            }
        }

        // Upserts that share a commit may take effect in any order.
        _lastChange = version.Number;
        var before = _versions[(int)read];
        var outcomes = Orders(changes).Select(order => WithLaterAppends(order.Aggregate(before, Apply), before));
        return outcomes.FirstOrDefault(outcome => outcome.Rows.SetEquals(ids)) ?? outcomes.First();
    }

    private State Apply(State before, SentChange change) =>
        change.Restores is { } version
            ? _versions.ElementAtOrDefault((int)version) ?? before
            : before with
            {
                Rows = [.. before.Rows.Where(id => !change.Removes(id)), .. change.Adds],
            };

    private State WithLaterAppends(State changed, State read) =>
        new(
            [.. changed.Rows, .. Newest.Rows.Except(read.Rows)],
            [.. changed.InputFiles, .. Newest.InputFiles.Except(read.InputFiles)]
        );

    private void Compare(TableVersion version, HashSet<long> expected, long[] ids)
    {
        foreach (var (id, _) in ids.CountBy(id => id).Where(row => row.Value > 1))
        {
            Report("doubled", id, "holds twice");
        }

        foreach (var id in ids.Except(expected))
        {
            Report(_everHeld.Contains(id) ? "revived" : "invented", id, "should not hold");
        }

        foreach (var id in expected.Except(ids))
        {
            Report("lost", id, "lacks");
        }

        void Report(string kind, long id, string fault)
        {
            var tag = TaggedRows.TagOf(id);
            var origin = ledger.Appends.GetValueOrDefault(tag)?.ToString() ?? $"change {tag}";
            report(kind, tag, $"version {version.Number} ({version.Operation}) {fault} row {id} of {origin}");
        }
    }

    private void CheckAcknowledged(long version)
    {
        foreach (var sent in ledger.Appends.Values.Where(sent => sent.Version == version && !sent.IsInputFile))
        {
            if (!_appended.Contains(sent.Tag))
            {
                report("lost", sent.Tag, $"version {version} holds no row of {sent}");
            }
        }

        // A change with no writer of its own commits nothing if it matches nothing.
        foreach (var sent in ledger.Changes.Where(sent => sent.Version == version && !_changed.Contains(sent)))
        {
            if (sent.Writer is not null || Newest.Rows.Any(sent.Removes))
            {
                report("lost", sent, $"{sent} is not in the log by then");
            }
        }
    }

    /// <summary>The rows of a version, and the tags of the input files that it counts as loaded.</summary>
    private sealed record State(HashSet<long> Rows, HashSet<long> InputFiles);
}
