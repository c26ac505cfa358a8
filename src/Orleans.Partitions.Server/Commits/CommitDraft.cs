using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Decides, with no I/O, which changes the next commit takes. A change that is refused leaves the draft as it was.</summary>
/// <param name="key">The table that the changes are meant for.</param>
/// <param name="basis">What lies at its location, which may be nothing or another table.</param>
/// <param name="now">The commit's time.</param>
internal sealed class CommitDraft(TableKey key, TableState? basis, DateTimeOffset now)
{
    private readonly List<DataFile> _added = [];
    private readonly Dictionary<Region, int> _filesByRegion = [];
    private readonly Dictionary<string, long> _writers = [];
    private Commit? _commit;

    /// <summary>Null while there is nothing to commit.</summary>
    public Commit? Commit => _commit is null ? null : _commit with { Added = _added, Writers = _writers };

    /// <summary>Plain appends may share a commit with each other. Everything else goes alone.</summary>
    public static bool CanShare(Change change) => change is Append { Overwrite: false, Create: null, Layout: null };

    /// <exception cref="PartitionsException">The change is refused.</exception>
    public ChangeOutcome Add(Change change)
    {
        if (basis is null ? change is not Append { Create: not null } : basis.Key != key)
        {
            return ChangeOutcome.Stale;
        }

        basis?.Snapshot.RequireWritable();
        return change switch
        {
            Append append => Add(append),
            Rewrite rewrite => Add(rewrite, basis!),
            Relayout relayout => Add(relayout, basis!),
            Flag flag => SetProblem(flag.Problem.Files, flag.Problem.Message, basis!),
            Unflag unflag => SetProblem(unflag.Files, message: null, basis!),
            _ => throw new UnsupportedTableException(
                $"This silo's release does not know the change {change.GetType().Name}."
            ),
        };
    }

    private ChangeOutcome Add(Append append)
    {
        var writer = WriterOf(append.Turn);
        var reached = _writers.TryGetValue(writer, out var drafted)
            ? drafted
            : basis?.Snapshot.Writers.GetValueOrDefault(writer)?.Sequence ?? 0;
        if (append.Turn.IsRepeat(reached))
        {
            return ChangeOutcome.Repeat;
        }

        RequireYoung(append.Files);
        if (!append.Overwrite)
        {
            basis?.Manifest.RequireRoomFor(append.Files);
        }

        var metadata = basis is null
            ? new TableMetadata(key.Id, append.Schema, append.Create!.Value, now.ToUnixTimeMilliseconds())
            {
                PlainEncodings = append.PlainEncodings,
            }
            : WithColumns(append.Schema);

        // If another scheme has taken the planned generation, these files' regions would be read as that scheme's.
        var layout = append.Layout;
        var keepsRegions = layout is null || layout.Follows == (basis?.Layout.Generation ?? 0);
        var commit = Start(
            basis is null ? "CREATE"
            : append.Overwrite ? "OVERWRITE"
            : "APPEND"
        );
        _commit = commit with
        {
            DataChange = true,
            Metadata = metadata,
            Removed =
                append.Overwrite && basis is not null ? [.. basis.Snapshot.Files.Values.Select(file => file.Id)] : [],
            Domains =
                layout is not null && keepsRegions
                    ? Layout.Read(layout.Domains, append.Schema).ChangesFrom(basis?.Layout)
                    : commit.Domains,
        };
        _writers[writer] = append.Turn.Sequence;
        var version = (basis?.Version ?? -1) + 1;
        AddFiles(
            keepsRegions
                ? append.Files
                : append.Files.Select(file => file with { Region = Region.Root, Extent = null }),
            index => FileOrder.ForAppend(version, index)
        );
        return ChangeOutcome.Committed;
    }

    private ChangeOutcome Add(Rewrite rewrite, TableState table)
    {
        var layout = rewrite.Edit is null ? table.Layout : table.Layout.Apply(LayoutEdit.Parse(rewrite.Edit));
        var inputIds = rewrite.InputIds();
        if (layout is null || !inputIds.All(table.Snapshot.IsLive))
        {
            return ChangeOutcome.Stale;
        }

        var commit = Start(rewrite.Operation);
        if (rewrite.Outputs is { } outputs)
        {
            DataFile[] inputs = [.. inputIds.Select(id => table.Snapshot.Find(id)!)];
            var (rowsIn, rowsOut) = (inputs.Sum(file => file.Rows), outputs.Sum(file => file.Rows));
            if (rowsIn != rowsOut)
            {
                throw new AttemptLostException($"A rewrite of {rowsIn} rows gave {rowsOut}.");
            }

            RequireYoung(outputs);
            AddFiles(outputs, index => FileOrder.ForRewrite(inputs, index));
            commit = commit with { Removed = inputIds };
        }

        _commit = rewrite.Edit is null ? commit : commit with { Domains = layout.ChangesFrom(table.Layout) };
        return ChangeOutcome.Committed;
    }

    private ChangeOutcome Add(Relayout relayout, TableState table)
    {
        var layout = Layout.Read(relayout.Layout.Domains, table.Schema);
        if (
            relayout.Layout.Follows != table.Layout.Generation
            || (layout.Generation == table.Layout.Generation && relayout.Fingerprint != table.LayoutFingerprint())
        )
        {
            return ChangeOutcome.Stale;
        }

        _commit = layout.ChangesFrom(table.Layout) is { Count: > 0 } domains
            ? Start(relayout.Operation) with
            {
                Domains = domains,
            }
            : null;
        return _commit is null ? ChangeOutcome.Repeat : ChangeOutcome.Committed;
    }

    private ChangeOutcome SetProblem(string[] files, string? message, TableState table)
    {
        var problems = table.Problems();
        var news = files.Where(path => table.IsLive(path) && problems.GetValueOrDefault(path) != message).ToList();
        if (news.Count == 0)
        {
            return ChangeOutcome.Repeat;
        }

        news.ForEach(path => problems.Remove(path));
        if (message is not null)
        {
            news.ForEach(path => problems[path] = message);
        }

        _commit = Start("PROBLEM") with
        {
            Domains = new Dictionary<string, string?>
            {
                [TableState.ProblemsDomain] = TableState.SpellProblems(problems),
            },
        };
        return ChangeOutcome.Committed;
    }

    private Commit Start(string operation) => _commit ?? new Commit(operation, now.ToUnixTimeMilliseconds());

    private void AddFiles(IEnumerable<DataFile> files, Func<int, string> order)
    {
        foreach (var file in files)
        {
            var index = _filesByRegion.GetValueOrDefault(file.Region);
            _filesByRegion[file.Region] = index + 1;
            _added.Add(file with { Order = order(index) });
        }
    }

    private static string WriterOf(WriterTurn turn) =>
        turn.IsPooled ? DeltaLog.PooledWriterPrefix + turn.Writer
        : turn.Writer.StartsWith(DeltaLog.PooledWriterPrefix, StringComparison.Ordinal)
            ? throw new InvalidOptionException(
                $"Writer names that start with '{DeltaLog.PooledWriterPrefix}' are the SDK's own. Choose another."
            )
        : turn.Writer;

    private void RequireYoung(DataFile[] files)
    {
        var oldest = (now - Vacuum.LongestAttempt).ToUnixTimeMilliseconds();
        if (files.Any(file => file.Added < oldest))
        {
            throw new TableConflictException(
                $"The write began more than {Vacuum.LongestAttempt.TotalHours} hours ago, so a vacuum may have taken its files. Send the rows again, in smaller loads."
            );
        }
    }

    /// <summary>The metadata that the commit must state for the table to have these columns too, if any.</summary>
    private TableMetadata? WithColumns(Schema written)
    {
        var metadata = _commit?.Metadata ?? basis!.Snapshot.Metadata;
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

        return merged.SameAs(metadata.Schema) ? _commit?.Metadata : metadata with { Schema = merged };
    }

    /// <summary>Whether the written files have a column or field that the table spells or types differently.</summary>
    private static bool IsClash(FieldPair pair) =>
        pair.Table is { } existing
        && (
            existing.Name != pair.Input.Name
            || (!pair.HasParts && existing.DataType.DeltaName() != pair.Input.DataType.DeltaName())
        );
}
