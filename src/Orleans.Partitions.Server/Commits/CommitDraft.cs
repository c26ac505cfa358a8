using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Tables;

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

    /// <summary>The newest format that the client knows, if the commit creates the table.</summary>
    public int MakersFormat { get; private set; }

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

    private ChangeOutcome Add(Append append)
    {
        if (IsRepeat(append.WriterSequence))
        {
            return ChangeOutcome.Repeat;
        }

        // The sender then looks at the table again, and makes another attempt.
        if ((append.CheckedRules is not null && IsUnchecked(append)) || InPresentColumns(append) is null)
        {
            return ChangeOutcome.Stale;
        }

        AddNewRows(append, Start(basis is null ? "CREATE" : "APPEND"));
        Record(append.WriterSequence);
        return ChangeOutcome.Committed;
    }

    private bool IsRepeat(WriterSequence sender) =>
        sender.IsRepeat(_writers.GetValueOrDefault(WriterOf(sender), SequenceOf(sender, basis?.Snapshot)));

    private void Record(WriterSequence sender) => _writers[WriterOf(sender)] = sender.Sequence;

    /// <summary>
    /// Makes that commit the draft's, with the append's files, or throws and leaves the draft as it was.
    /// </summary>
    private void AddNewRows(Append append, Commit started)
    {
        RequireNotExpired(append.Files);
        RequirePartitionValues(append.Files);
        RequireObeysRules(append);
        append = InPresentColumns(append)
            ?? throw new TableConflictException(
                "Another writer has just changed the table's columns. Send the rows again."
            );

        // The files of a load that planned its own layout have no cells of the present one.
        if (append is { Overwrite: false, Layout: null })
        {
            basis?.Manifest.RequireRoomFor(append.Files);
        }

        var commit = started with
        {
            DataChange = true,
            Metadata = basis is null ? FirstMetadata(append) : WithColumns(append.Schema),
        };

        MakersFormat = append.KnownFormat;
        IEnumerable<DataFile> files = append.Files;
        if (append.Layout is { } planned && planned.Follows == (basis?.Layout.Generation ?? 0))
        {
            _newLayout = Layout.Read(planned.Domains, append.Schema);
        }
        else if (append.Layout is not null)
        {
            // Another layout has taken the generation that this load planned for. The files' regions would be read as
            // that layout's, so the files go to the root instead, and are drained from there.
            files = files.Select(file => file with { Region = Region.Root, Extent = null });
        }

        _commit = commit;
        var version = (basis?.Version ?? -1) + 1;
        AddFiles(files, index => FileOrder.ForAppend(version, index));
    }

    private TableMetadata FirstMetadata(Append append) =>
        new TableMetadata(key.Id, append.Schema, append.Create!.Value, now.ToUnixTimeMilliseconds())
        {
            PlainEncodings = append.PlainEncodings,
        }.With(append.Settings ?? new TableSettings());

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

    /// <summary>The number that the writer has reached in the table, or 0.</summary>
    public static long SequenceOf(WriterSequence sender, Snapshot? table) =>
        table?.Writers.GetValueOrDefault(WriterOf(sender))?.Sequence ?? 0;

    /// <summary>The writer's name in the log.</summary>
    public static string WriterOf(WriterSequence turn)
    {
        if (turn.IsPooled)
        {
            return DeltaLog.PooledWriterPrefix + turn.Writer;
        }

        if (turn.Writer.StartsWith(DeltaLog.PooledWriterPrefix, StringComparison.Ordinal))
        {
            throw new InvalidOptionException(
                $"Writer names that start with '{DeltaLog.PooledWriterPrefix}' are the SDK's own. Choose another."
            );
        }

        if (LedgerMarks.IsLedgerName(turn.Writer))
        {
            throw new InvalidOptionException(
                $"Writer names that start with '{LedgerMarks.Prefix}' are the table's own. Choose another."
            );
        }

        return turn.Writer is LayoutPointer.Name or InputRecord.Pointer
            ? throw new InvalidOptionException($"The writer name '{turn.Writer}' is the table's own. Choose another.")
            : turn.Writer;
    }

    private void RequireNotExpired(DataFile[] files)
    {
        var oldest = (now - Vacuum.LongestAttempt).ToUnixTimeMilliseconds();
        if (files.Any(file => file.Added < oldest))
        {
            throw new TableConflictException(
                $"The write began more than {Vacuum.LongestAttempt.TotalHours} hours ago, "
                    + "so a vacuum may have taken its files. Send the rows again, in smaller loads."
            );
        }
    }

    /// <summary>The new metadata that gives the table these columns too. Null if the commit needs none.</summary>
    private TableMetadata? WithColumns(Schema written)
    {
        var metadata = DraftedMetadata;
        if (metadata.Schema.SameAs(written))
        {
            return _commit?.Metadata;
        }

        if (FieldPair.Of(written, metadata.Schema).FirstOrDefault(IsClash) is { Table: { } existing } clash)
        {
            throw new TableConflictException(
                $"Another writer has just added column '{clash.Path}' as {existing.DataType.DeltaName()}. "
                    + "Send the rows again."
            );
        }

        var merged = metadata.Schema.WithFieldsOf(written);
        if (merged.FieldsList.Count > Limits.Columns)
        {
            throw new InvalidInputException(
                $"The table would have {merged.FieldsList.Count} columns, and the limit is {Limits.Columns}."
            );
        }

        return merged.SameAs(metadata.Schema) ? _commit?.Metadata : metadata.WithColumns(merged);
    }

    /// <summary>Whether the written files have a column or field that the table spells or types differently.</summary>
    private static bool IsClash(FieldPair pair) =>
        pair.Table is { } existing
        && (
            existing.Name != pair.Input.Name
            || (!pair.HasParts && existing.DataType.DeltaName() != pair.Input.DataType.DeltaName())
        );
}
