using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Writing;

// A load creates the table if need be, and plans the partition of each row before it writes.
internal sealed partial class Loader
{
    private const int SmallLoadRows = 100_000;

    /// <summary>
    /// Writes one file for each partition, and commits them. It also gives the job that waits for the work that the
    /// load leaves, or null if it leaves none.
    /// </summary>
    public async Task<(AppendResult Result, SettleJob? Remaining)> LoadAsync(
        RowSource rows,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        WriteChecks.RequireValid(options);
        UpsertInput.RequireValid(options);
        WriteChecks.RequireOneWayToReplace(options);
        Sizing.Validate(options.Table.Layout.Sizer, options.Table.Layout.TypeSizes);
        if (options.DeleteKeys is { IsReplayable: false })
        {
            return await LoadWithSpooledKeysAsync(rows, options, progress, cancellationToken).ConfigureAwait(false);
        }

        using var input = new LoadInput(rows);
        return await RetryAsync(
                input,
                () => AttemptLoadAsync(input, options, progress, cancellationToken),
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>The layout that the commit must record, or null if the table already has it.</summary>
    private static NewLayout? LayoutChange(TableView? view, WriteRouting? routing)
    {
        var generation = view?.Manifest.Layout.Generation ?? 0;
        return routing is null || routing.Layout.Generation == generation
            ? null
            : new NewLayout(NewLayout.DomainsOf(routing.Layout), generation);
    }

    /// <summary>
    /// Whether the load's rows will be all of the table's, so that its layout is planned from them alone.
    /// </summary>
    private static bool IsFresh(TableView? view, LoadOptions options) =>
        view is null || options.Overwrite || view.Manifest.Rows == 0;

    /// <summary>
    /// Whether a new table needs no further work, having a fixed layout, one file for each partition and no expiry.
    /// </summary>
    private static bool StartsSettled(Layout layout, Append append) =>
        layout.Band is null
        && append.Settings?.Expire is null
        && append.Files.DistinctBy(file => file.Region).Count() == append.Files.Length;

    /// <summary>One attempt at a load: look at the table, plan, write and commit.</summary>
    private async Task<(AppendResult, SettleJob?)> AttemptLoadAsync(
        LoadInput input,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        using var creating = await BeginAsync(input.Original, options, progress, cancellationToken)
            .ConfigureAwait(false);
        var view = await OpenAsync(options, cancellationToken).ConfigureAwait(false);
        var to = view is null ? Destination.OfNewTable(table, options.Table) : Destination.Of(view.Head);
        if (await IsRepeatAsync(view, options, cancellationToken).ConfigureAwait(false))
        {
            var version = view!.Head.Version;
            return (new AppendResult(version, 0, WasRepeat: true), new SettleJob(to.Key, version, Fully: false));
        }

        var guard = new OverwriteGuard(view, input.Original, options);
        guard.CheckInput();

        progress?.Report(new WorkProgress(WorkStage.Planning, 0, null));
        if (options.UpsertOn is not null)
        {
            if (view is not null)
            {
                return await AttemptUpsertAsync(view, input, options, progress, cancellationToken)
                    .ConfigureAwait(false);
            }

            input = await WinnersOfAsync(input, options, cancellationToken).ConfigureAwait(false);
        }

        var (bound, routing) = await PlanAsync(view, input, options, to, cancellationToken).ConfigureAwait(false);
        var replacement = Replacement.Of(options, view?.Manifest.Layout ?? routing!.Layout, bound.Schema);
        var watched = replacement is null ? bound : new WatchedRows(bound, replacement.Watch);
        var written = await WriteAsync(to, input, watched, routing, progress, cancellationToken).ConfigureAwait(false);

        var append = written with
        {
            Overwrite = guard.MayRemoveRows(bound, written),
            Create = view is null ? to.Codec : null,
            KnownFormat = TableFormat.Newest,
            PlainEncodings = to.PlainEncodings,
            Layout = LayoutChange(view, routing),
            Inputs = options.Inputs,
            Settings = view is null ? options.Table.Settings : null,
        };
        var committing =
            replacement is null || view is null
                ? CommitAsync(to.Key, append, options, cancellationToken)
                : ReplaceAsync(
                    view.Head,
                    new SelectionJob(replacement.Selection(append), append),
                    options,
                    progress,
                    cancellationToken
                );
        var result = await committing.ConfigureAwait(false);
        if (append.Settings is { } settings)
        {
            await WriteChecks
                .RequireSettingsStoredAsync(backend.Catalog, table, settings, cancellationToken)
                .ConfigureAwait(false);
        }

        var isSettled = view is null && StartsSettled(routing!.Layout, append);
        var remaining = isSettled ? null : new SettleJob(to.Key, result.Version, Fully: IsFresh(view, options));
        return (guard.WithRemovedRows(result), remaining);
    }

    /// <summary>
    /// Reserves a table that has to be created. The loser of a race to create it would have to read its input again,
    /// which a pipe does not allow.
    /// </summary>
    private async Task<IDisposable?> BeginAsync(
        RowSource rows,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var isNew = await backend.Catalog.FindAsync(table, cancellationToken).ConfigureAwait(false) is null;
        if (isNew && options.GivenLayout is null)
        {
            // A mistyped option should not leave a folder behind.
            LayoutPlanning.Validate(options.Table.Layout, rows.Schema);
            options.Table.Settings.Checked(rows.Schema);
        }

        await backend.BeginWritingAsync(table, cancellationToken).ConfigureAwait(false);
        return isNew
            ? await backend.ReserveAsync(table, toCreate: true, progress, cancellationToken).ConfigureAwait(false)
            : null;
    }

    /// <summary>Gives the table, or null if it is to be created.</summary>
    private async Task<TableView?> OpenAsync(LoadOptions options, CancellationToken cancellationToken)
    {
        var catalog = backend.Catalog;
        if (await catalog.FindAsync(table, cancellationToken).ConfigureAwait(false) is null)
        {
            await catalog.ClaimAsync(table, cancellationToken).ConfigureAwait(false);
            return null;
        }

        var view = await catalog.ViewAsync(table, version: null, cancellationToken).ConfigureAwait(false);
        view.Head.RequireAppendable();
        if (options.Overwrite)
        {
            view.Head.RequireChangeable();
        }
        else if (options.ReplaceWhere is not null || options.ReplacePartitions)
        {
            ChangeSender.RequireChangeable(view.Head);
        }

        WriteChecks.RequireAgrees(view, options.Table);
        return view;
    }

    // The commit checks this too. Asking first saves writing rows that would be thrown away.
    private async Task<bool> IsRepeatAsync(TableView? view, AppendOptions options, CancellationToken cancellationToken)
    {
        if (options is not { Writer: { } writer, Sequence: { } sequence })
        {
            return false;
        }

        var reached = view is null
            ? 0
            : await backend.Catalog.SequenceAsync(table, writer, sequence, cancellationToken).ConfigureAwait(false);
        return new WriterSequence(writer, sequence, IsPooled: false).IsRepeat(reached);
    }

    /// <summary>
    /// The rows in the table's columns, and where each goes. With no routing they all go to the root region.
    /// </summary>
    private async Task<(RowSource Rows, WriteRouting? Routing)> PlanAsync(
        TableView? view,
        LoadInput input,
        LoadOptions options,
        Destination to,
        CancellationToken cancellationToken
    )
    {
        var layout = options.Table.Layout;
        if (view is null && options.GivenLayout is { } given)
        {
            return (input.Rows, new WriteRouting(given));
        }

        var isFresh = IsFresh(view, options);
        if (isFresh && LayoutPlanning.NeedsReplay(view?.Manifest.Layout.Options ?? layout))
        {
            await input.MakeReplayableAsync(cancellationToken).ConfigureAwait(false);
        }

        var rows = view is null ? input.Rows : input.BindTo(view.Head.Schema, options);
        if (!isFresh && !options.Wait && rows.EstimatedRows <= SmallLoadRows)
        {
            // The caller does not wait for placement, so a small load goes to the root as one file and not one for each
            // partition.
            return (rows, null);
        }

        var partitioners = await backend.PartitionersAsync(cancellationToken).ConfigureAwait(false);
        var planning = view is null
            ? LayoutPlanning.FirstLoadAsync(layout, rows, EstimateAsync, partitioners, cancellationToken)
            : LayoutPlanning.LaterLoadAsync(
                view.Manifest,
                options.Overwrite,
                rows,
                EstimateAsync,
                partitioners,
                cancellationToken
            );
        return (rows, await planning.ConfigureAwait(false));

        Task<SizeEstimate> EstimateAsync(RowSource some) =>
            backend.EstimateAsync(layout.Sizer, layout, some, to.Codec, to.PlainEncodings, cancellationToken);
    }

    private async Task<AppendResult> ReplaceAsync(
        TableHead head,
        SelectionJob job,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var summary = await Changes
            .SendAsync(head, job, options.Writer, options.Sequence, progress, cancellationToken)
            .ConfigureAwait(false);
        return summary.ToAppendResult();
    }
}
