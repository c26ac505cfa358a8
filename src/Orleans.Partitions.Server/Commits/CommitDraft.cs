using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Builds the next commit out of changes, with no I/O. Each change is accepted, found to be a repeat, found to be
/// stale, or refused with an exception. Only an accepted change alters the draft.
/// </summary>
/// <param name="key">The table that the changes are meant for.</param>
/// <param name="basis">The table now stored under that name. It may be null, or another table.</param>
/// <param name="now">The commit's time.</param>
internal sealed partial class CommitDraft(TableKey key, TableState? basis, DateTimeOffset now)
{
    private readonly List<DataFile> _added = [];
    private readonly Dictionary<Region, int> _filesByRegion = [];
    private readonly Dictionary<string, long> _writers = [];
    private Commit? _commit;

    /// <summary>The layout that the commit brings, if it brings a new one.</summary>
    private Layout? _newLayout;

    /// <summary>Null while there is nothing to commit.</summary>
    public Commit? Commit => Drafted is { } commit ? LedgerMarks.AddTo(commit, basis, _chargedBytes, _remains) : null;

    private Commit? Drafted =>
        _commit is null
            ? null
            : _commit with
            {
                Added = _added,
                Removed = [.. _commit.Removed, .. _replaced],
                Domains = _newLayout?.ChangesFrom(basis?.Layout) ?? _commit.Domains,
                Writers = _writers,
                Metadata = InNeededFormat(_commit.Metadata),
            };

    /// <summary>
    /// Plain appends may share a commit, and so may changes of maintenance that have the same name in the log.
    /// Everything else goes alone.
    /// </summary>
    public static bool CanShare(Change first, Change second) =>
        (first, second) is (MaintenanceChange one, MaintenanceChange other)
            ? one.Operation == other.Operation
            : IsPlainAppend(first) && IsPlainAppend(second);

    private ChangeOutcome AddAlone(Change change)
    {
        var isForThisTable = basis is null ? change is Append { Create: not null } : basis.Key == key;
        if (!isForThisTable)
        {
            return ChangeOutcome.Stale;
        }

        if (change is not (Adopt or Release))
        {
            basis?.Snapshot.RequireWritable();
        }

        return change switch
        {
            Adopt adopt => Add(adopt, basis!),
            Release => HandBack(basis!),
            Append { Overwrite: true } overwrite when basis is not null => Add(OverwriteOf(overwrite, basis), basis),
            Append append => Add(append),
            RowChange rows => Add(rows, basis!),
            MaintenanceChange rewrite => Add(rewrite, basis!),
            Relayout relayout => Add(relayout, basis!),
            Alteration alteration => Add(alteration, basis!),
            RecordProblem { Problem: var problem } => SetProblem(problem.Files, problem.Message, basis!),
            ClearProblems clear => SetProblem(clear.Files, message: null, basis!),
            _ => throw new UnsupportedTableException(
                $"This silo's release does not know the change {change.GetType().Name}."
            ),
        };
    }

    private static bool IsPlainAppend(Change change) =>
        change is Append { Overwrite: false, Create: null, Layout: null };

    private ChangeOutcome Add(Relayout relayout, TableState table)
    {
        var layout = Layout.Read(relayout.Layout.Domains, table.Schema);
        var followsPresent = relayout.Layout.Follows == table.Layout.Generation;
        var editsPresent = layout.Generation == table.Layout.Generation;
        if (!followsPresent || (editsPresent && relayout.Fingerprint != table.LayoutFingerprint()))
        {
            return ChangeOutcome.Stale;
        }

        // A key column has been renamed or dropped since the layout was planned.
        if (layout.IsBroken)
        {
            return ChangeOutcome.Stale;
        }

        if (layout.ChangesFrom(table.Layout).Count == 0)
        {
            return ChangeOutcome.Repeat;
        }

        _newLayout = layout;
        _commit = Start(relayout.Operation);
        return ChangeOutcome.Committed;
    }

    /// <summary>Records a problem for those files, or clears theirs if the message is null.</summary>
    private ChangeOutcome SetProblem(string[] files, string? message, TableState table)
    {
        var problems = table.Problems();
        var changed = files.Where(path => table.IsLive(path) && problems.GetValueOrDefault(path) != message).ToList();
        if (changed.Count == 0)
        {
            return ChangeOutcome.Repeat;
        }

        changed.ForEach(path => problems.Remove(path));
        if (message is not null)
        {
            changed.ForEach(path => problems[path] = message);
        }

        var domains = new Dictionary<string, string?> { [ProblemsDomain.Name] = ProblemsDomain.Format(problems) };
        _commit = Start("PROBLEM") with { Domains = domains };
        return ChangeOutcome.Committed;
    }

    /// <summary>The commit's metadata, with the format raised if the table's layout needs that.</summary>
    private TableMetadata? InNeededFormat(TableMetadata? changed)
    {
        var metadata = changed ?? basis!.Snapshot.Metadata;
        var needsFormat2 = (_newLayout ?? basis?.Layout)?.NeedsFormat2() == true;
        return needsFormat2 && metadata.Format < 2 ? metadata with { Format = 2 } : changed;
    }

    private Commit Start(string operation) => _commit ?? new Commit(operation, now.ToUnixTimeMilliseconds());

    /// <summary>Adds files, each with the order that its index among its region's new files gives.</summary>
    private void AddFiles(IEnumerable<DataFile> files, Func<int, string> order)
    {
        foreach (var file in files)
        {
            var index = _filesByRegion.GetValueOrDefault(file.Region);
            _filesByRegion[file.Region] = index + 1;
            _added.Add(file with { Order = order(index) });
        }
    }
}
