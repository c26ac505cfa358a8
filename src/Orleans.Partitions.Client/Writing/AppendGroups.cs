using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Lets small appends that one program makes at the same time share a file, since a file's flush and upkeep cost far
/// more than a few rows do. A group gathers appends while the group before it is being written. If a group is refused
/// or cancelled, each of its appends is sent again alone, so that one caller's bad row or cancellation does not fail
/// the others.
/// </summary>
internal sealed class AppendGroups(Loader loader, TimeProvider time)
{
    private const int SmallRows = 16 << 10;
    private const int GroupRows = 128 << 10;

    // A group waits at most this long for the one before it. On slow storage several groups are therefore under way at
    // once.
    private static readonly TimeSpan LongestQueue = TimeSpan.FromMilliseconds(20);

    // A group waits this much longer for the callers that have just been answered, since they usually send again at
    // once.
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(1);

    private static readonly AppendOptions Plain = new();

    private readonly Lock _gate = new();
    private AppendGroup? _last;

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
        if (mayShare && await Join(rows, cancellationToken).Outcome.ConfigureAwait(false) is { } shared)
        {
            return shared with { Rows = rows.RowCount!.Value };
        }

        return await loader.AppendAsync(rows, options, cancellationToken, cancellationToken).ConfigureAwait(false);
    }

    private AppendGroup Join(RowSource rows, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            if (_last is not { IsClosed: false, Rows: < GroupRows } || !_last.Schema.SameAs(rows.Schema))
            {
                var before = _last;
                var next = _last = new AppendGroup(rows.Schema);
                next.Outcome = Task.Run(() => SendAsync(next, before), CancellationToken.None);
            }

            _last.Add(new Member(rows, cancellationToken));
            return _last;
        }
    }

    /// <summary>Commits the group. Gives null if nothing was committed, and each append is to be sent alone.</summary>
    private async Task<AppendResult?> SendAsync(AppendGroup group, AppendGroup? before)
    {
        var members = await GatherAsync(group, before).ConfigureAwait(false);
        if (members is [var (rows, cancellation)])
        {
            return await loader.AppendAsync(rows, Plain, cancellation, cancellation).ConfigureAwait(false);
        }

        var joined = new ConcatenatedSource([.. members.Select(member => member.Rows)]);
        CancellationToken[] cancellations = [.. members.Select(member => member.Cancellation)];
        using var anyCancelled = CancellationTokenSource.CreateLinkedTokenSource(cancellations);
        try
        {
            // The commit cannot be cancelled, since one caller's cancellation would leave the outcome unknown for them
            // all.
            return await loader
                .AppendAsync(joined, Plain, anyCancelled.Token, CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (Exception error) when (error is not (OutcomeUnknownException or StoreUnavailableException))
        {
            return null;
        }
    }

    private async Task<Member[]> GatherAsync(AppendGroup group, AppendGroup? before)
    {
        if (before is not null)
        {
            var wasUnderWay = !before.Outcome.IsCompleted;
            await ((Task)before.Outcome)
                .WaitAsync(LongestQueue, time)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // The callers of the group before are expected back, besides any that arrived while it was being written.
            lock (_gate)
            {
                group.Expect(before.Count + (wasUnderWay ? group.Count : 0));
            }

            await group.Gathered.WaitAsync(Linger, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        lock (_gate)
        {
            return group.Close();
        }
    }

    /// <summary>One caller's append.</summary>
    private readonly record struct Member(RowSource Rows, CancellationToken Cancellation);

    /// <summary>Appends with the same columns that will share a file. It is only used under the lock.</summary>
    private sealed class AppendGroup(Schema schema)
    {
        private readonly TaskCompletionSource _gathered = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly List<Member> _members = [];
        private int _expected = int.MaxValue;

        public Schema Schema => schema;

        public int Count => _members.Count;

        public long Rows { get; private set; }

        public bool IsClosed { get; private set; }

        public Task Gathered => _gathered.Task;

        public Task<AppendResult?> Outcome { get; set; } = Task.FromResult<AppendResult?>(null);

        public void Add(Member member)
        {
            _members.Add(member);
            Rows += member.Rows.RowCount!.Value;
            Expect(_expected);
        }

        /// <summary>Lets <see cref="Gathered"/> complete once the group has this many appends, or is full.</summary>
        public void Expect(int count)
        {
            _expected = count;
            if (Count >= count || Rows >= GroupRows)
            {
                _gathered.TrySetResult();
            }
        }

        /// <summary>
        /// Hands the members over and blanks their places, which keeps only their count. The last group lives as long
        /// as its table's handle, and must not keep the callers' rows in memory.
        /// </summary>
        public Member[] Close()
        {
            Member[] members = [.. _members];
            IsClosed = true;
            CollectionsMarshal.AsSpan(_members).Clear();
            return members;
        }
    }
}
