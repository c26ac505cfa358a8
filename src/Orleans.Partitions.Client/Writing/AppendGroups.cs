using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Lets small appends that one program makes at the same time share a file, whose flush and upkeep cost far more than their
/// rows. A group gathers while the one before it is written. If it is refused or cancelled, each of its appends goes alone,
/// so that one's bad row or impatience is no other's failure.
/// </summary>
internal sealed class AppendGroups(Loader loader)
{
    private const int SmallRows = 16 << 10,
        GroupRows = 128 << 10;

    // On slow storage several groups are under way at once, and no append waits out a whole other one.
    private static readonly TimeSpan LongestQueue = TimeSpan.FromMilliseconds(20);

    // Writers that have just been answered are about to send again.
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(1);

    private static readonly AppendOptions Plain = new();

    private readonly Lock _gate = new();
    private Group? _last;

    public async Task<AppendResult> AppendAsync(
        RowSource rows,
        AppendOptions options,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var mayShare =
            options is { Writer: null, Sequence: null, MergeSchema: false }
            && rows is { IsReplayable: true, RowCount: <= SmallRows, Splits: [] };
        return mayShare && await Join(rows, cancellationToken).Outcome.ConfigureAwait(false) is { } shared
            ? shared with
            {
                Rows = rows.RowCount!.Value,
            }
            : await loader.AppendAsync(rows, options, cancellationToken, cancellationToken).ConfigureAwait(false);
    }

    private Group Join(RowSource rows, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            if (_last is not { IsClosed: false, Rows: < GroupRows } || !_last.Parts[0].Schema.SameAs(rows.Schema))
            {
                var (before, next) = (_last, _last = new Group());
                next.Outcome = Task.Run(() => SendAsync(next, before), CancellationToken.None);
            }

            _last.Add(rows, cancellationToken);
            return _last;
        }
    }

    /// <summary>Null if the group's appends are all absent, and are to go alone.</summary>
    private async Task<AppendResult?> SendAsync(Group group, Group? before)
    {
        var (parts, cancellations) = await GatherAsync(group, before).ConfigureAwait(false);
        if (parts is [var only])
        {
            return await loader.AppendAsync(only, Plain, cancellations[0], cancellations[0]).ConfigureAwait(false);
        }

        using var anyCancelled = CancellationTokenSource.CreateLinkedTokenSource(cancellations);
        try
        {
            // To give up on a commit would leave the outcome unknown for them all.
            return await loader
                .AppendAsync(new JoinedSource(parts), Plain, anyCancelled.Token, CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (Exception error) when (error is not (OutcomeUnknownException or StoreUnavailableException))
        {
            return null;
        }
    }

    private async Task<(RowSource[] Parts, CancellationToken[] Cancellations)> GatherAsync(Group group, Group? before)
    {
        if (before is not null)
        {
            var wasUnderWay = !before.Outcome.IsCompleted;
            await ((Task)before.Outcome).WaitAsync(LongestQueue).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            lock (_gate)
            {
                group.Expect(before.Count + (wasUnderWay ? group.Count : 0));
            }

            await group.Gathered.WaitAsync(Linger).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        lock (_gate)
        {
            return group.Close();
        }
    }

    /// <summary>Guarded by the gate.</summary>
    private sealed class Group
    {
        private readonly TaskCompletionSource _gathered = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly List<CancellationToken> _cancellations = [];
        private int _expected = int.MaxValue;

        public List<RowSource> Parts { get; } = [];

        public int Count { get; private set; }

        public long Rows { get; private set; }

        public bool IsClosed { get; private set; }

        public Task Gathered => _gathered.Task;

        public Task<AppendResult?> Outcome { get; set; } = Task.FromResult<AppendResult?>(null);

        public void Add(RowSource rows, CancellationToken cancellationToken)
        {
            Parts.Add(rows);
            _cancellations.Add(cancellationToken);
            (Count, Rows) = (Count + 1, Rows + rows.RowCount!.Value);
            Expect(_expected);
        }

        public void Expect(int count)
        {
            _expected = count;
            if (Count >= count || Rows >= GroupRows)
            {
                _gathered.TrySetResult();
            }
        }

        /// <summary>Gives up what it holds, since the last group is kept for as long as its table's handle.</summary>
        public (RowSource[], CancellationToken[]) Close()
        {
            (RowSource[], CancellationToken[]) held = ([.. Parts], [.. _cancellations]);
            IsClosed = true;
            Parts.Clear();
            _cancellations.Clear();
            return held;
        }
    }
}
