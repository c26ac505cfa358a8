using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Spatial;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<QueryResult> ReadAsync(ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new ReadOptions();
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        return Result(await PlanReadAsync(table, options, cancellationToken).ConfigureAwait(false));
    }

    public async Task<FileList> FilesAsync(ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new ReadOptions();
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        var files = ReadPlans.Files(table, options).ToList();
        var plan = await PlanReadAsync(table, options, cancellationToken).ConfigureAwait(false);
        var explanation = plan.Explain(files.Count) with
        {
            Plan = "files are chosen by region and by statistics",
            BytesRead = files.Sum(file => file.Bytes),
            Warnings = [.. plan.Warnings, .. FileWarnings.Of(table.Schema)],
        };
        var paths = files.ConvertAll(file => FileUris.Locate(table.View.Location, file.Path));
        return new FileList(table.View.Head.Version, paths, explanation)
        {
            DeletedRows = files.Sum(file => file.DeadRows),
        };
    }

    public async Task<QueryResult> AggregateAsync(
        IReadOnlyList<string> groupBy,
        IReadOnlyList<string> aggregates,
        QueryOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(groupBy);
        ArgumentNullException.ThrowIfNull(aggregates);
        options ??= new QueryOptions();
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        return Result(AggregatePlan.Of(table, [.. groupBy], [.. aggregates], options));
    }

    public async Task<QueryResult> JoinAsync(
        IPartitionTable right,
        IReadOnlyList<string> keys,
        JoinOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(keys);
        options ??= new JoinOptions();
        var tables = await PinBothAsync(right, options, cancellationToken).ConfigureAwait(false);
        return Result(JoinPlan.Of(tables.Left, tables.Right, keys, options));
    }

    public async Task<GroupedResult> GroupAsync(
        IReadOnlyList<string> keys,
        QueryOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(keys);
        options ??= new QueryOptions();
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        var (plan, schema) = GroupPlans.Group(table, keys, options);
        return new GroupedResult(Result(plan), schema);
    }

    public async Task<GroupedResult> CogroupAsync(
        IPartitionTable right,
        IReadOnlyList<string> keys,
        TwoTableOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(keys);
        options ??= new TwoTableOptions();
        var tables = await PinBothAsync(right, options, cancellationToken).ConfigureAwait(false);
        var (plan, schema) = GroupPlans.Cogroup(tables.Left, tables.Right, keys, options);
        return new GroupedResult(Result(plan), schema);
    }

    public async Task<AppendResult> TransformAsync(
        IPartitionTable target,
        TransformOptions options,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(target);
        ArgumentNullException.ThrowIfNull(options);
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        if (!options.Overwrite && await target.ExistsAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new TableConflictException(
                $"Table '{target.Name}' exists. Choose a new name, or set Overwrite to replace its rows."
            );
        }

        var plan = ReadPlans.Read(table, new ReadOptions());
        if (options.Function is { } function)
        {
            await using var run = new QueryRun(Backend.GrainsAsync);
            var schema = await TransformPlans
                .ResultSchemaAsync(run, table, function, cancellationToken)
                .ConfigureAwait(false);
            plan = TransformPlans.Apply(table, function, schema, options);
        }

        var layout =
            options.Table.Layout == new LayoutOptions() ? TransformPlans.KeptLayout(table.Layout, plan.Schema) : null;
        var load = new LoadOptions
        {
            Table = options.Table,
            Overwrite = options.Overwrite,
            GivenLayout = layout,
        };
        return await target.LoadAsync(Result(plan), load, progress, cancellationToken).ConfigureAwait(false);
    }

    private QueryResult Result(QueryPlan plan) => new(plan, Backend.GrainsAsync);

    /// <summary>Fixes the version that a query reads, and leaves out the files that its filter rules out.</summary>
    private async Task<QueryTable> PinAsync(QueryOptions options, CancellationToken cancellationToken)
    {
        var parameters = new FilterParameters(options.Parameters);
        var table = await PinAsync(options, parameters, cancellationToken).ConfigureAwait(false);
        parameters.RequireAllUsed();
        return table;
    }

    private async Task<QueryTable> PinAsync(
        QueryOptions options,
        FilterParameters parameters,
        CancellationToken cancellationToken
    )
    {
        if (options.ShufflePartitions is < 1 or > Limits.Partitions)
        {
            throw new InvalidOptionException(
                $"A shuffle makes 1 to {Units.Count(Limits.Partitions)} partitions, not {options.ShufflePartitions}."
            );
        }

        var version = await ChooseVersionAsync(options.Version, options.AsOf, cancellationToken).ConfigureAwait(false);
        var view = await ViewAsync(version, cancellationToken).ConfigureAwait(false);
        var where = parameters.Substitute(options.Where, view.Head.Schema);
        var filter = WindowFilter.Of(options with { Where = where }, view);
        var partitioners = await Backend.PartitionersAsync(cancellationToken).ConfigureAwait(false);
        return new QueryTable(view, filter, partitioners);
    }

    private async Task<(QueryTable Left, QueryTable Right)> PinBothAsync(
        IPartitionTable right,
        TwoTableOptions options,
        CancellationToken cancellationToken
    )
    {
        var other = RequireSameStore(right);
        var parameters = new FilterParameters(options.Parameters);
        var leftTable = await PinAsync(options, parameters, cancellationToken).ConfigureAwait(false);

        // A table that is joined with itself is read at one version on both sides, unless the caller names another.
        var sharesVersion = other.Name == Name && options.RightAsOf is null;
        var rightOptions = new QueryOptions
        {
            Where = options.RightWhere,
            Version = options.RightVersion ?? (sharesVersion ? leftTable.View.Head.Version : null),
            AsOf = options.RightAsOf,
        };
        var rightTable = await other.PinAsync(rightOptions, parameters, cancellationToken).ConfigureAwait(false);
        parameters.RequireAllUsed();
        return (leftTable, rightTable);
    }

    private PartitionTable RequireSameStore(IPartitionTable right)
    {
        ArgumentNullException.ThrowIfNull(right);
        return right is PartitionTable other && other.Backend == Backend
            ? other
            : throw new InvalidOptionException(
                $"Table '{right.Name}' belongs to another store. "
                    + "Get both tables from the same one, or load a copy into this one."
            );
    }
}
