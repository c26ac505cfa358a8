using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

/// <summary>
/// A handle on one table. Loads go to a <see cref="Loader"/>, questions to the catalog, and long operations to a job
/// grain.
/// </summary>
internal sealed partial class PartitionTable(
    IStoreBackend backend,
    Loader loader,
    string name,
    TimeProvider? time = null
) : IPartitionTable
{
    private readonly AppendGroups _appends = new(loader, time ?? TimeProvider.System);

    public string Name => name;

    public IStoreBackend Backend => backend;

    public async Task<bool> ExistsAsync(CancellationToken cancellationToken = default) =>
        await FindAsync(cancellationToken).ConfigureAwait(false) is not null;

    /// <summary>The table at that version, or at its newest.</summary>
    public Task<TableView> ViewAsync(long? version, CancellationToken cancellationToken) =>
        Retries.RunAsync(() => backend.Catalog.ViewAsync(name, version, cancellationToken), cancellationToken);

    public async Task CreateAsync(
        Schema schema,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var empty = RowSource.From(schema, System.Array.Empty<RecordBatch>());
        options ??= new TableOptions();
        if (!await ExistsAsync(cancellationToken).ConfigureAwait(false))
        {
            await loader
                .LoadAsync(empty, new LoadOptions { Table = options }, progress: null, cancellationToken)
                .ConfigureAwait(false);
            return;
        }

        var view = await ViewAsync(version: null, cancellationToken).ConfigureAwait(false);
        WriteChecks.RequireAgrees(view, options);
        foreach (var field in empty.Schema.FieldsList)
        {
            var index = view.Head.Schema.Find(field.Name);
            if (index < 0 || view.Head.Schema.GetFieldByIndex(index).DataType.DeltaName() != field.DataType.DeltaName())
            {
                throw new TableConflictException(
                    $"Table '{name}' exists, and has no column '{field.Name}' of type "
                        + $"{field.DataType.DeltaName()}. Use another name, or drop it first."
                );
            }
        }
    }

    public async Task<AppendResult> LoadAsync(
        RowSource rows,
        LoadOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        options ??= new LoadOptions();
        if (rows is NewFilesSource files)
        {
            return await LoadNewFilesAsync(files, options, progress, cancellationToken).ConfigureAwait(false);
        }

        var (result, remaining) = await loader
            .LoadAsync(rows, options, progress, cancellationToken)
            .ConfigureAwait(false);
        try
        {
            if (options.Wait && remaining is not null)
            {
                progress?.Report(new WorkProgress(WorkStage.Settling, 0, null));
                await backend.RunAsync(remaining, progress, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (PartitionsException error)
        {
            var removed = result.VersionWithRemovedRows is { } before
                ? $" They replaced {Units.Count(result.RemovedRows, "row")}, which version {before} still has."
                : "";
            throw new PartitionsException(
                $"The rows were committed as version {result.Version}, so do not load them again, "
                    + $"but they are not all in their partitions yet.{removed} {error.Message}",
                error
            );
        }

        return result;
    }

    public Task<AppendResult> AppendAsync(
        RowSource rows,
        AppendOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        return options switch
        {
            LoadOptions load => LoadAsync(rows, load, progress: null, cancellationToken),
            UpsertOptions upsert => UpsertAsync(rows, upsert, cancellationToken),
            _ => _appends.AppendAsync(rows, options ?? new AppendOptions(), cancellationToken),
        };
    }

    public Task<TableDescription> DescribeAsync(CancellationToken cancellationToken = default) =>
        Retries.RunAsync(() => backend.Catalog.DescribeAsync(name, cancellationToken), cancellationToken);

    public Task<IReadOnlyList<CommitSummary>> HistoryAsync(
        int limit = 100,
        CancellationToken cancellationToken = default
    ) =>
        limit < 1
            ? throw new InvalidOptionException($"The limit must be at least 1, not {limit}.")
            : Retries.RunAsync(() => backend.Catalog.HistoryAsync(name, limit, cancellationToken), cancellationToken);

    public Task RepartitionAsync(
        LayoutOptions layout,
        bool wait = true,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(layout);
        return ChangeLayoutAsync(key => new RepartitionJob(key, layout), wait, progress, cancellationToken);
    }

    public Task CoalesceAsync(
        int count,
        bool wait = true,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => ChangeLayoutAsync(key => new CoalesceJob(key, count), wait, progress, cancellationToken);

    public async Task SettleAsync(
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var head = await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        await backend
            .RunAsync(new SettleJob(head.Key, head.Version, Fully: true), progress, cancellationToken)
            .ConfigureAwait(false);
    }

    public async Task<VerifyResult> VerifyAsync(
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var head = await RequireAsync(cancellationToken).ConfigureAwait(false);
        return (VerifyResult)
            await backend.RunAsync(new VerifyJob(head.Key), progress, cancellationToken).ConfigureAwait(false);
    }

    public async Task<VacuumResult> VacuumAsync(
        VacuumOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new VacuumOptions();
        var head = options.DryRun
            ? await RequireAsync(cancellationToken).ConfigureAwait(false)
            : await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        return (VacuumResult)
            await backend
                .RunAsync(
                    new VacuumJob(
                        head.Key,
                        options.Retain,
                        options.DryRun,
                        IsRetainDefault: options.ChosenRetain is null
                    ),
                    progress: null,
                    cancellationToken
                )
                .ConfigureAwait(false);
    }

    public Task DropAsync(CancellationToken cancellationToken = default) =>
        DropAsync(progress: null, cancellationToken);

    public async Task DropAsync(IProgress<WorkProgress>? progress, CancellationToken cancellationToken)
    {
        await backend.BeginWritingAsync(name, cancellationToken).ConfigureAwait(false);

        // Another process's upkeep would go on writing files into the folder.
        using var reserved = await backend
            .ReserveAsync(name, toCreate: false, progress, cancellationToken)
            .ConfigureAwait(false);
        await backend.RunAsync(new DropJob(name), progress: null, cancellationToken).ConfigureAwait(false);
    }

    public Task<TableHead?> FindAsync(CancellationToken cancellationToken) =>
        Retries.RunAsync(() => backend.Catalog.FindAsync(name, cancellationToken), cancellationToken);

    private async Task<TableHead> RequireAsync(CancellationToken cancellationToken) =>
        await FindAsync(cancellationToken).ConfigureAwait(false) ?? throw TableNames.NotFound(name);

    private async Task<TableHead> BeginWritingAsync(CancellationToken cancellationToken)
    {
        await backend.BeginWritingAsync(name, cancellationToken).ConfigureAwait(false);
        return (await RequireAsync(cancellationToken).ConfigureAwait(false)).RequireWritable();
    }

    private async Task ChangeLayoutAsync(
        Func<TableKey, Job> change,
        bool wait,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var key = (await BeginWritingAsync(cancellationToken).ConfigureAwait(false)).Key;
        var version = (long)await backend.RunAsync(change(key), progress, cancellationToken).ConfigureAwait(false);
        if (wait)
        {
            progress?.Report(new WorkProgress(WorkStage.Settling, 0, null));
            await backend
                .RunAsync(new SettleJob(key, version, Fully: true), progress, cancellationToken)
                .ConfigureAwait(false);
        }
    }
}
