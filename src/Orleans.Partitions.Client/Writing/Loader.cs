using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Takes rows as far as their commit. Each attempt looks at the table, plans where the rows go, writes them and commits.
/// One that fails on the way has left nothing behind, so another follows if the rows can be read again.
/// </summary>
internal sealed class Loader(IStoreBackend backend, Committer committer, string table)
{
    private const int LongestWriterName = 256;
    private const int SmallLoadRows = 100_000;

    // Streaming appends skip the look at the table. Its grain refuses them if what they assumed no longer holds.
    private TableHead? _head;

    /// <summary>Writes one file in the root region. Its commit heeds a token of its own.</summary>
    public async Task<AppendResult> AppendAsync(
        RowSource rows,
        AppendOptions options,
        CancellationToken cancellationToken,
        CancellationToken commitCancellation
    )
    {
        RequireValid(options);
        var input = new Input(rows);
        return await RetryAsync(
                input,
                async () =>
                {
                    var head =
                        _head is { } known
                        && !options.MergeSchema
                        && rows.IsReplayable
                        && HasSameColumns(rows, known.Schema)
                            ? known
                            : await FindForAppendAsync(cancellationToken).ConfigureAwait(false);
                    var bound = rows.Bind(head.Schema, options.MergeSchema);
                    var append = await WriteAsync(
                            head.Key,
                            head.Codec,
                            head.PlainEncodings,
                            input,
                            bound,
                            routing: null,
                            progress: null,
                            cancellationToken
                        )
                        .ConfigureAwait(false);
                    return await CommitAsync(head.Key, append, options, commitCancellation).ConfigureAwait(false);
                },
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>Writes one file a partition. Also gives what a caller who waits must wait for, if anything.</summary>
    public async Task<(AppendResult Result, SettleJob? Remaining)> LoadAsync(
        RowSource rows,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        RequireValid(options);
        Sizing.Validate(options.Table.Layout.Sizer, options.Table.Layout.TypeSizes);
        using var input = new Input(rows);
        return await RetryAsync<(AppendResult, SettleJob?)>(
                input,
                async () =>
                {
                    var view = await OpenAsync(rows, options, progress, cancellationToken).ConfigureAwait(false);
                    var key = view?.Head.Key ?? new TableKey(table, Guid.NewGuid().ToString());
                    if (await IsRepeatAsync(view, options, cancellationToken).ConfigureAwait(false))
                    {
                        return (
                            new AppendResult(view!.Head.Version, 0, WasRepeat: true),
                            new SettleJob(key, view.Head.Version, Fully: false)
                        );
                    }

                    var codec = view?.Head.Codec ?? options.Table.Compression ?? Codec.Snappy;
                    var plainEncodings = view?.Head.PlainEncodings ?? options.Table.PlainEncodings ?? false;
                    progress?.Report(new WorkProgress(WorkStage.Planning, 0, null));
                    var (bound, routing) = await PlanAsync(view, input, options, codec, cancellationToken)
                        .ConfigureAwait(false);
                    var append = await WriteAsync(
                            key,
                            codec,
                            plainEncodings,
                            input,
                            bound,
                            routing,
                            progress,
                            cancellationToken
                        )
                        .ConfigureAwait(false);
                    var generation = view?.Manifest.Layout.Generation ?? 0;
                    append = append with
                    {
                        Overwrite = options.Overwrite,
                        Create = view is null ? codec : null,
                        PlainEncodings = plainEncodings,
                        Layout =
                            routing is null || routing.Layout.Generation == generation
                                ? null
                                : new NewLayout(NewLayout.DomainsOf(routing.Layout), generation),
                    };
                    var result = await CommitAsync(key, append, options, cancellationToken).ConfigureAwait(false);

                    // A new table with a fixed layout and one file a partition is settled as it stands.
                    var isSettled =
                        view is null
                        && routing!.Layout.Band is null
                        && append.Files.DistinctBy(file => file.Region).Count() == append.Files.Length;
                    return (
                        result,
                        isSettled
                            ? null
                            : new SettleJob(
                                key,
                                result.Version,
                                Fully: options.Overwrite || view is null or { Manifest.Rows: 0 }
                            )
                    );
                },
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    public static void RequireAgrees(TableView view, TableOptions options)
    {
        view.Manifest.Layout.RequireAgrees(options.Layout);
        if (options.Compression is { } codec && codec != view.Head.Codec)
        {
            throw new TableConflictException(
                $"The table is compressed with {Spelt(view.Head.Codec)}, not {Spelt(codec)}, and keeps its codec for life. Leave the option out, or load a new table."
            );
        }

        if (options.PlainEncodings is { } plain && plain != view.Head.PlainEncodings)
        {
            throw new TableConflictException(
                $"The table was made {(plain ? "without" : "with")} --plain-encodings, and keeps that choice for life. "
                    + "Leave the option out, or load a new table."
            );
        }
    }

    private static string Spelt(Codec codec) => codec.ToString().ToLowerInvariant();

    private static void RequireValid(AppendOptions options)
    {
        var fault = (options.Writer, options.Sequence) switch
        {
            (null, null) => null,
            (null, _) or (_, null) => "A writer and a sequence number go together. Give both or neither.",
            ({ Length: 0 or > LongestWriterName }, _) => $"A writer's name has 1 to {LongestWriterName} characters.",
            (_, < 1) => $"A writer's sequence counts 1, 2, 3, so it cannot be {options.Sequence}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidOptionException(fault);
        }
    }

    private static bool HasSameColumns(RowSource rows, Schema table) =>
        rows.RowCount is not null && rows.Schema.SameAs(table);

    private async Task<T> RetryAsync<T>(Input input, Func<Task<T>> attempt, CancellationToken cancellationToken)
    {
        for (var (retries, widenings) = (new Retries(), 0); ; )
        {
            try
            {
                return await attempt().ConfigureAwait(false);
            }
            catch (SchemaWidenedException) when (input.CanStartAgain && ++widenings <= 3)
            {
                // The source now knows its types.
            }
            catch (Exception error) when (Retries.IsTransient(error) && error is not OutcomeUnknownException)
            {
                _head = null;
                cancellationToken.ThrowIfCancellationRequested();
                await (
                    input.CanStartAgain ? retries.PauseAsync(error, cancellationToken) : throw Retries.GiveUp(error)
                ).ConfigureAwait(false);
            }
        }
    }

    private async Task<TableHead> FindForAppendAsync(CancellationToken cancellationToken)
    {
        var head = await backend.Catalog.FindAsync(table, cancellationToken).ConfigureAwait(false)
            ?? throw TableNames.NotFound(table);
        head.RequireWritable();
        await backend.BeginWritingAsync(table, create: false, progress: null, cancellationToken).ConfigureAwait(false);
        return _head = head;
    }

    /// <summary>The table once it is this process's turn to write, or null if it is to be created.</summary>
    private async Task<TableView?> OpenAsync(
        RowSource rows,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var catalog = backend.Catalog;
        if (
            await catalog.FindAsync(table, cancellationToken).ConfigureAwait(false) is null
            && options.GivenLayout is null
        )
        {
            // A mistyped option should not leave a folder behind.
            LayoutPlanning.Validate(options.Table.Layout, rows.Schema);
        }

        await backend.BeginWritingAsync(table, create: true, progress, cancellationToken).ConfigureAwait(false);
        if (await catalog.FindAsync(table, cancellationToken).ConfigureAwait(false) is null)
        {
            await catalog.ClaimAsync(table, cancellationToken).ConfigureAwait(false);
            return null;
        }

        var view = await catalog.ViewAsync(table, version: null, cancellationToken).ConfigureAwait(false);
        view.Head.RequireWritable();
        RequireAgrees(view, options.Table);
        return view;
    }

    // The commit checks this too. Asking first saves writing rows that would be thrown away.
    private async Task<bool> IsRepeatAsync(
        TableView? view,
        AppendOptions options,
        CancellationToken cancellationToken
    ) =>
        options is { Writer: { } writer, Sequence: { } sequence }
        && new WriterTurn(writer, sequence, IsPooled: false).IsRepeat(
            view is null
                ? 0
                : await backend.Catalog.SequenceAsync(table, writer, sequence, cancellationToken).ConfigureAwait(false)
        );

    private async Task<(RowSource Rows, Routing? Routing)> PlanAsync(
        TableView? view,
        Input input,
        LoadOptions options,
        Codec codec,
        CancellationToken cancellationToken
    )
    {
        var layout = options.Table.Layout;
        if (view is null && options.GivenLayout is { } given)
        {
            return (input.Rows, new Routing(given));
        }

        var isFresh = view is null || options.Overwrite || view.Manifest.Rows == 0;
        if (isFresh && LayoutPlanning.NeedsReplay(view?.Manifest.Layout.Options ?? layout))
        {
            await input.MakeReplayableAsync(cancellationToken).ConfigureAwait(false);
        }

        var rows = view is null ? input.Rows : input.Rows.Bind(view.Head.Schema, options.MergeSchema);
        if (!isFresh && !options.Wait && rows.EstimatedRows <= SmallLoadRows)
        {
            // No one waits for these to be placed, and one file costs the same however many partitions there are.
            return (rows, null);
        }

        var partitioners = await backend.PartitionersAsync(cancellationToken).ConfigureAwait(false);
        return (
            rows,
            await (
                view is null
                    ? LayoutPlanning.FirstLoadAsync(layout, rows, Size, partitioners, cancellationToken)
                    : LayoutPlanning.LaterLoadAsync(
                        view.Manifest,
                        options.Overwrite,
                        rows,
                        Size,
                        partitioners,
                        cancellationToken
                    )
            ).ConfigureAwait(false)
        );

        Task<SizeEstimate> Size(RowSource some) =>
            backend.EstimateAsync(layout.Sizer, layout, some, codec, cancellationToken);
    }

    private async Task<Append> WriteAsync(
        TableKey key,
        Codec codec,
        bool plainEncodings,
        Input input,
        RowSource rows,
        Routing? routing,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var attempt = new Attempt(Guid.NewGuid(), key, rows.Schema, codec, IsMaintenance: false)
        {
            PlainEncodings = plainEncodings,
        };
        var expected = progress is null ? null : rows.EstimatedRows;
        var sender = new RowSender(backend.GrainsAsync(), attempt, routing, backend.ChunkBytes)
        {
            Progress = progress is null
                ? null
                : sent => progress.Report(new WorkProgress(WorkStage.Loading, sent, expected < sent ? sent : expected)),
        };
        input.HasBeenRead = true;
        var files = await sender.WriteAsync(rows, cancellationToken).ConfigureAwait(false);
        await rows.CompleteAsync(cancellationToken).ConfigureAwait(false);
        return new Append(attempt.Schema, files);
    }

    private async Task<AppendResult> CommitAsync(
        TableKey key,
        Append append,
        AppendOptions options,
        CancellationToken cancellationToken
    )
    {
        var grain = (await backend.GrainsAsync().ConfigureAwait(false)).Table(key);
        return await committer.CommitAsync(grain, append, options, cancellationToken).ConfigureAwait(false)
            ?? throw new AttemptLostException(
                "The table was created, dropped or replaced by another writer meanwhile."
            );
    }

    /// <summary>The rows across attempts.</summary>
    private sealed class Input(RowSource rows) : IDisposable
    {
        private RowSource? _spooled;

        public RowSource Rows => _spooled ?? rows;

        public bool HasBeenRead { get; set; }

        public bool CanStartAgain => Rows.IsReplayable || !HasBeenRead;

        public async Task MakeReplayableAsync(CancellationToken cancellationToken)
        {
            if (!Rows.IsReplayable)
            {
                HasBeenRead = true;
                _spooled = await rows.ReplayableAsync(cancellationToken).ConfigureAwait(false);
            }
        }

        public void Dispose() => (_spooled as IDisposable)?.Dispose();
    }
}
