using System.Runtime.InteropServices;
using Apache.Arrow;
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
            if (_last is not { IsClosed: false, Rows: < GroupRows } || !_last.Schema.SameAs(rows.Schema))
            {
                var before = _last;
                var next = _last = new Group(rows.Schema);
                next.Outcome = Task.Run(() => SendAsync(next, before), CancellationToken.None);
            }

            _last.Add(new Member(rows, cancellationToken));
            return _last;
        }
    }

    /// <summary>Null if the group's appends are all absent, and are to go alone.</summary>
    private async Task<AppendResult?> SendAsync(Group group, Group? before)
    {
        var members = await GatherAsync(group, before).ConfigureAwait(false);
        if (members is [var (rows, cancellation)])
        {
            return await loader.AppendAsync(rows, Plain, cancellation, cancellation).ConfigureAwait(false);
        }

        var joined = new JoinedSource([.. members.Select(member => member.Rows)]);
        CancellationToken[] cancellations = [.. members.Select(member => member.Cancellation)];
        using var anyCancelled = CancellationTokenSource.CreateLinkedTokenSource(cancellations);
        try
        {
            // To give up on a commit would leave the outcome unknown for them all.
            return await loader
                .AppendAsync(joined, Plain, anyCancelled.Token, CancellationToken.None)
                .ConfigureAwait(false);
        }
        catch (Exception error) when (error is not (OutcomeUnknownException or StoreUnavailableException))
        {
            return null;
        }
    }

    private async Task<Member[]> GatherAsync(Group group, Group? before)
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

    /// <summary>One caller's append.</summary>
    private readonly record struct Member(RowSource Rows, CancellationToken Cancellation);

    /// <summary>Appends with the same columns that will share a file. It is only used under the lock.</summary>
    private sealed class Group(Schema schema)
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

        public void Expect(int count)
        {
            _expected = count;
            if (Count >= count || Rows >= GroupRows)
            {
                _gathered.TrySetResult();
            }
        }

        /// <summary>
        /// Hands the members over and blanks their places, which keeps only their count. The last group lives as long as
        /// its table's handle, and must not keep the callers' rows in memory.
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
