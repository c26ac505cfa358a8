using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Timed;

/// <summary>Routes a row to the cell of its time bucket, and refuses rows that fall in too many.</summary>
internal sealed class TimeRouting(SchemeKey key, TimeBuckets buckets) : CellRouting
{
    /// <summary>The early check reads on for as long as more than one row in this many brings a new bucket.</summary>
    private const int RowsPerBucket = 20;

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new TimeRouter(this);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var found = new long[rows];
        buckets.Assign(keys[0].Data, found);
        return !found.AsSpan().ContainsAnyExcept(TimeCells.BucketOf(cell));
    }

    /// <summary>Refuses times that are scattered widely. Too many fuller buckets are left to the router.</summary>
    public override async Task RefuseEarlyAsync(KeySource keys, CancellationToken cancellationToken)
    {
        if (!keys.Rows.IsReplayable || keys.KnownCount <= Limits.Partitions)
        {
            return;
        }

        var seen = new HashSet<long>();
        var rowsRead = 0L;
        await keys.WhileAsync(BucketsStillComeFast, cancellationToken);
        if (seen.Count > Limits.Partitions)
        {
            throw TooMany(seen);
        }

        bool BucketsStillComeFast(IReadOnlyList<IArrowArray> columns, int rows)
        {
            seen.UnionWith(NumberBuckets(columns[0].Data, new int[rows]));
            rowsRead += rows;
            return seen.Count <= Limits.Partitions && (long)seen.Count * RowsPerBucket > rowsRead;
        }
    }

    /// <summary>Lists a batch's distinct buckets, and writes each row's position in that list.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<long> NumberBuckets(ArrayData column, Span<int> numbers)
    {
        using var scratch = new Arena();
        var rowBuckets = scratch.Rent(numbers.Length * sizeof(long)).As<long>();
        buckets.Assign(column, rowBuckets);

        var distinct = new List<long>();
        var numberOf = new Dictionary<long, int>();
        for (var row = 0; row < numbers.Length; row++)
        {
            // Rows mostly come in time order.
            if (row > 0 && rowBuckets[row] == rowBuckets[row - 1])
            {
                numbers[row] = numbers[row - 1];
                continue;
            }

            ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(numberOf, rowBuckets[row], out var isKnown);
            if (!isKnown)
            {
                number = distinct.Count;
                distinct.Add(rowBuckets[row]);
            }

            numbers[row] = number;
        }

        return distinct;
    }

    private InvalidInputException TooMany(IEnumerable<long> seen)
    {
        var times = seen.Where(bucket => bucket != TimeBuckets.Null).ToList();
        var (first, last) = (times.Min(), times.Max());
        var longer = ShortestUnitFor(last - first) is { } unit ? $"{TimeScheme.NameOf(unit)}:{key.Text}, or " : "";
        return new InvalidInputException(
            $"'{key.Text}' falls in more than {Units.Count(Limits.Partitions, TimeScheme.NameOf(buckets.Unit))}, "
                + $"which is the limit on a table's partitions. Its values reach from {buckets.Label(first)} "
                + $"to {buckets.Label(last)} at least. If those are right, use {longer}range:{key.Text}, "
                + "which follows the rows."
        );
    }

    /// <summary>
    /// The shortest unit that cuts a stretch of time into a tenth of the limit, which leaves room for the rows that
    /// have not been read.
    /// </summary>
    private static BucketUnit? ShortestUnitFor(long seconds) =>
        (seconds / TimeSpan.SecondsPerDay / (Limits.Partitions / 10)) switch
        {
            < 1 => BucketUnit.Day,
            < 30 => BucketUnit.Month,
            < 365 => BucketUnit.Year,
            _ => null,
        };

    private sealed class TimeRouter(TimeRouting routing) : CellRouter([])
    {
        private readonly Lock _gate = new();
        private readonly Dictionary<long, int> _slots = [];
        private volatile ImmutableList<string> _cells = [];

        public override IReadOnlyList<string> Cells => _cells;

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            // Buckets are numbered within the batch first, so that the lock is held only for the distinct ones.
            var slotOf = SlotsOf(routing.NumberBuckets(keys[0].Data, slots));
            foreach (ref var number in slots)
            {
                number = slotOf[number];
            }
        }

        private int[] SlotsOf(List<long> distinct)
        {
            lock (_gate)
            {
                return [.. distinct.Select(SlotOf)];
            }
        }

        /// <summary>A bucket that no batch has had before gets a new cell.</summary>
        private int SlotOf(long bucket)
        {
            if (_slots.TryGetValue(bucket, out var slot))
            {
                return slot;
            }

            if (_slots.Count == Limits.Partitions)
            {
                throw routing.TooMany(_slots.Keys);
            }

            _cells = _cells.Add(TimeCells.CellOf(bucket));
            return _slots[bucket] = _slots.Count;
        }
    }
}
