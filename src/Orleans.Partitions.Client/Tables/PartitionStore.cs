using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Sizers;

namespace Orleans.Partitions.Client.Tables;

/// <summary>
/// The store behind both the embedded store and the cluster client, which differ only in their backend.
/// </summary>
internal sealed class PartitionStore(IStoreBackend backend) : IPartitionStore
{
    private const int HandlesKept = 1024;

    private readonly AppendCommitter _committer = new();

    // A handle remembers its table's columns, which saves each append a call.
    private readonly ConcurrentDictionary<string, PartitionTable> _tables = new();

    public IPartitionTable GetTable(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        name = backend.Resolve(name);
        if (!_tables.TryGetValue(name, out var table))
        {
            if (_tables.Count >= HandlesKept)
            {
                _tables.Clear();
            }

            _tables[name] = table = new PartitionTable(backend, new Loader(backend, _committer, name), name);
        }

        return table;
    }

    public Task<IReadOnlyList<string>> ListTablesAsync(CancellationToken cancellationToken = default) =>
        Retries.RunAsync(() => backend.Catalog.ListAsync(cancellationToken), cancellationToken);

    public async Task<LoadPlan> PlanAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new TableOptions();
        var trial = await TrialLoad.RunAsync(backend, rows, options, cancellationToken).ConfigureAwait(false);
        using var spooled = ReferenceEquals(trial.Rows, rows) ? null : trial.Rows as IDisposable;
        var layout = trial.Layout;
        var codec = options.Compression ?? Codec.Snappy;
        var plainEncodings = options.PlainEncodings ?? false;
        var chosen = await backend
            .EstimateAsync(options.Layout.Sizer, options.Layout, trial.Rows, codec, plainEncodings, cancellationToken)
            .ConfigureAwait(false);
        var verdicts = new List<SizerVerdict>();
        foreach (var sizer in Sizing.Names)
        {
            var isChosen = chosen.Sizer.Split(':')[0] == sizer;
            var estimate = isChosen
                ? chosen
                : await backend
                    .EstimateAsync(sizer, options.Layout, trial.Rows, codec, plainEncodings, cancellationToken)
                    .ConfigureAwait(false);
            var most = Capacity.Of(layout.Band ?? SizeBand.Default, estimate).PieceRows(estimate.Rows);
            verdicts.Add(
                new SizerVerdict(
                    estimate.Sizer,
                    estimate.Bytes,
                    CellRequest.CellsFor(estimate.Rows, most ?? long.MaxValue),
                    isChosen
                )
            );
        }

        var bytesPerRow = chosen.Rows == 0 ? 0 : (double)chosen.Bytes / chosen.Rows;
        return new LoadPlan(
            trial.Table.Rows,
            rows.Splits,
            verdicts,
            layout.Scheme.Text,
            layout.Band,
            [
                .. trial.Table.Partitions.Select(partition => new PlannedPartition(
                    partition.Index,
                    partition.Description,
                    partition.Rows,
                    (long)(partition.Rows * bytesPerRow)
                )),
            ]
        )
        {
            Warnings = trial.Warnings,
            ThenBy = layout.Options.ThenBy,
        };
    }

    public async Task<RowSource> AssignAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        new AssignedRows(
            await TrialLoad
                .RunAsync(backend, rows, options ?? new TableOptions(), cancellationToken)
                .ConfigureAwait(false)
        );
}
