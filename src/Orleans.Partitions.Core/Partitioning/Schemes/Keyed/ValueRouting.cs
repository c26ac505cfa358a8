using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>Routes a row to the cell of its own key, and refuses keys that are too long or too many.</summary>
internal sealed class ValueRouting(SchemeKey key) : CellRouting
{
    /// <summary>Every file's entry in the log holds its key, so a key cannot be as long as other values.</summary>
    public const int LongestKey = 8 << 10;

    /// <summary>The early check reads on for as long as more than one row in this many brings a new key.</summary>
    private const int RowsPerKey = 20;

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new ValueRouter(this);

    public override void Validate(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Partitioners partitioners)
    {
        using var encoded = KeyEncoder.Encode(keys);
        for (var row = 0; row < rows; row++)
        {
            if (encoded[row].Length > LongestKey)
            {
                throw new InvalidInputException(
                    $"Row {Units.Count(firstRow + row + 1)} has a key of {Units.Size(encoded[row].Length)} "
                        + $"in '{key.Text}', and the value scheme allows {Units.Size(LongestKey)}. "
                        + $"Use hash:{key.Text}."
                );
            }
        }
    }

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var batch = new DistinctKeys(keys);
        var expected = Convert.FromHexString(cell);
        return Enumerable.Range(0, batch.Keys.Count).All(index => batch.Keys[index].SequenceEqual(expected));
    }

    /// <summary>Refuses a key that is nearly unique. Too many keys that repeat more are left to the router.</summary>
    public override async Task RefuseEarlyAsync(KeySource keys, CancellationToken cancellationToken)
    {
        if (!keys.Rows.IsReplayable || keys.KnownCount <= Limits.Partitions)
        {
            return;
        }

        var distinct = new KeyTable();
        var rowsRead = 0L;
        await keys.WhileAsync(KeysStillComeFast, cancellationToken);

        bool KeysStillComeFast(IReadOnlyList<IArrowArray> columns, int rows)
        {
            using var batch = new DistinctKeys(columns);
            for (var index = 0; index < batch.Keys.Count; index++)
            {
                NumberWithinLimit(distinct, batch.Keys[index]);
            }

            rowsRead += rows;
            return (long)distinct.Count * RowsPerKey > rowsRead;
        }
    }

    /// <summary>The number of a key among the distinct ones, to which it is added if it is new.</summary>
    private int NumberWithinLimit(KeyTable distinct, ReadOnlySpan<byte> encoded)
    {
        var number = distinct.GetOrAdd(encoded);
        if (number >= Limits.Partitions)
        {
            throw new InvalidInputException(
                $"'{key.Text}' has more than {Units.Count(Limits.Partitions)} distinct values, "
                    + "which is the limit on a table's partitions. "
                    + $"Use hash:{key.Text} or range:{key.Text}, which put many values in each partition."
            );
        }

        return number;
    }

    private sealed class ValueRouter(ValueRouting routing) : CellRouter([])
    {
        private readonly Lock _gate = new();
        private readonly KeyTable _slots = new();
        private volatile ImmutableList<string> _cells = [];

        public override IReadOnlyList<string> Cells => _cells;

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            // Keys are numbered within the batch first, so that the lock is held only for the distinct ones.
            using var batch = new DistinctKeys(keys);
            var distinct = new KeyTable();
            var numbers = slots[..batch.Keys.Count];
            for (var index = 0; index < numbers.Length; index++)
            {
                numbers[index] = distinct.GetOrAdd(batch.Keys[index]);
            }

            if (Enumerable.Range(0, distinct.Count).Any(number => distinct[number].Length > LongestKey))
            {
                // This throws, and names the row.
                routing.Validate(keys, slots.Length, firstRow, Partitioners.None);
            }

            var slotOf = SlotsOf(distinct);
            foreach (ref var number in numbers)
            {
                number = slotOf[number];
            }

            batch.Spread(slots);
        }

        /// <summary>The slot of each key. A key that no batch has had before gets a new cell.</summary>
        private int[] SlotsOf(KeyTable distinct)
        {
            var slots = new int[distinct.Count];
            lock (_gate)
            {
                for (var number = 0; number < slots.Length; number++)
                {
                    slots[number] = routing.NumberWithinLimit(_slots, distinct[number]);
                    if (slots[number] == _cells.Count)
                    {
                        _cells = _cells.Add(Convert.ToHexStringLower(distinct[number]));
                    }
                }
            }

            return slots;
        }
    }
}
