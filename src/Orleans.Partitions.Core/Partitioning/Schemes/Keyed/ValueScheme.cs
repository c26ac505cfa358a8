using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>A cell for each distinct key, spelt as the encoded key in hex.</summary>
internal sealed class ValueScheme : Scheme
{
    /// <summary>Every file's entry in the log holds its key, so a key cannot be as long as other values.</summary>
    public const int LongestKey = 8 << 10;

    // The guard reads on for as long as more than one row in this many brings a new key.
    private const int RowsPerKey = 20;

    public ValueScheme(SchemeSpec spec)
        : base(spec.Name, spec.Schema, spec.KeyColumns())
    {
        if (spec.Options.Count is { } count)
        {
            throw new InvalidOptionException(
                $"The value scheme makes a partition for each key, so it takes no count. For {Units.Count(count, "partition")}, use hash:{spec.Arguments}."
            );
        }
    }

    public override bool IsDivisible => false;

    public override bool HasImplicitCells => true;

    public override bool RoutesAnyKey => true;

    public override bool IsOrdered => true;

    public override int Compare(string? x, string? y) => string.CompareOrdinal(x, y);

    public override string Describe(string cell) =>
        string.Join(
            ", ",
            KeyNames.Zip(KeyWords.Decode(KeyTypes, cell), (name, value) =>
                value.IsNull(0) ? $"{name} is null" : $"{name} = {KeyWords.Literal(value)}"
            )
        );

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        await RefuseManyKeysAsync(request.Keys, cancellationToken);
        return new CellPlan(this, []);
    }

    /// <summary>Refuses a nearly unique key from its first rows, before anything is written. The router refuses the rest.</summary>
    public async Task RefuseManyKeysAsync(KeySource keys, CancellationToken cancellationToken)
    {
        if (!keys.Rows.IsReplayable || keys.KnownCount <= Limits.Partitions)
        {
            return;
        }

        var (distinct, seen) = (new KeyTable(), 0L);
        await keys.WhileAsync(
            (columns, rows) =>
            {
                using var batch = new DistinctKeys(columns);
                for (var key = 0; key < batch.Keys.Count; key++)
                {
                    Number(distinct, batch.Keys[key]);
                }

                seen += rows;
                return (long)distinct.Count * RowsPerKey > seen;
            },
            cancellationToken
        );
    }

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) => [cell];

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new ValueRouter(this);

    public override void Validate(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Partitioners partitioners)
    {
        using var encoded = KeyEncoder.Encode(keys);
        for (var row = 0; row < rows; row++)
        {
            if (encoded[row].Length > LongestKey)
            {
                throw new InvalidInputException(
                    $"Row {Units.Count(firstRow + row + 1)} has a key of {Units.Size(encoded[row].Length)} in '{Key}', "
                        + $"and the value scheme allows {Units.Size(LongestKey)}. Use hash:{Key}."
                );
            }
        }
    }

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var batch = new DistinctKeys(keys);
        var expected = Convert.FromHexString(cell);
        return Enumerable.Range(0, batch.Keys.Count).All(key => batch.Keys[key].SequenceEqual(expected));
    }

    public override (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) =>
        KeyWords.Decode(KeyTypes, cell)[0] is { NullCount: 0 } value ? (value, value) : (null, null);

    private string Key => Lists.Join(KeyNames);

    private int Number(KeyTable distinct, ReadOnlySpan<byte> key) =>
        distinct.GetOrAdd(key) is < Limits.Partitions and var number
            ? number
            : throw new InvalidInputException(
                $"'{Key}' has more than {Units.Count(Limits.Partitions)} distinct values, which is the limit on a table's partitions. "
                    + $"Use hash:{Key} or range:{Key}, which put many values in each partition."
            );

    private sealed class ValueRouter(ValueScheme scheme) : CellRouter([])
    {
        private readonly Lock _gate = new();
        private readonly KeyTable _slots = new();
        private volatile ImmutableList<string> _cells = [];

        public override IReadOnlyList<string> Cells => _cells;

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            // Keys are numbered within the batch first, so the lock is taken once and held only for the distinct ones.
            using var batch = new DistinctKeys(keys);
            var distinct = new KeyTable();
            var numbers = slots[..batch.Keys.Count];
            for (var key = 0; key < numbers.Length; key++)
            {
                numbers[key] = distinct.GetOrAdd(batch.Keys[key]);
            }

            if (Enumerable.Range(0, distinct.Count).Any(number => distinct[number].Length > LongestKey))
            {
                scheme.Validate(keys, slots.Length, firstRow, Partitioners.None);
            }

            var slotOf = SlotsOf(distinct);
            foreach (ref var number in numbers)
            {
                number = slotOf[number];
            }

            batch.Spread(slots);
        }

        private int[] SlotsOf(KeyTable distinct)
        {
            var slots = new int[distinct.Count];
            lock (_gate)
            {
                for (var number = 0; number < slots.Length; number++)
                {
                    slots[number] = scheme.Number(_slots, distinct[number]);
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
