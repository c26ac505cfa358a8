using System.Collections.Immutable;
using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>The column holds the partition's number. With no count, the partitions run up to the largest label.</summary>
internal sealed class LabelScheme : NumberedScheme
{
    private readonly int? _count;

    public LabelScheme(SchemeSpec spec)
        : base(spec.Name, spec.Schema, spec.KeyColumns())
    {
        _count = spec.Options.Count;
        if (KeyTypes is not [Int8Type or Int16Type or Int32Type or Int64Type])
        {
            throw new InvalidOptionException(
                $"The label scheme takes one column of whole numbers, but '{spec.Arguments}' is {string.Join(" and ", KeyTypes.Select(type => type.DeltaName()))}. "
                    + $"For a partition for each value, use value:{spec.Arguments}."
            );
        }
    }

    public override bool HasImplicitCells => _count is null;

    public override bool IsOrdered => true;

    public override string Describe(string cell) => $"{KeyNames[0]} = {cell}";

    public override Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken) =>
        Task.FromResult(Plan(_count ?? 0));

    public override IEnumerable<string> ImpliedBy(IReadOnlyList<string> occupied) =>
        Enumerable.Range(0, occupied.Count == 0 ? 0 : NumberOf(occupied[^1]) + 1).Select(CellOf);

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new LabelRouter(this, cells);

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => Require(keys[0], firstRow, new int[rows]);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var labels = new int[rows];
        return Read(keys[0].Data, labels) == rows && !labels.AsSpan().ContainsAnyExcept(NumberOf(cell));
    }

    public override (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) =>
        Values.TryParse(cell, KeyTypes[0]) is { } label ? (label, label) : (null, null);

    /// <summary>Copies labels until one is null or out of range, and tells how many it copied.</summary>
    private int Read(ArrayData column, Span<int> labels) =>
        column.DataType.TypeId switch
        {
            ArrowTypeId.Int8 => Read<sbyte>(column, labels),
            ArrowTypeId.Int16 => Read<short>(column, labels),
            ArrowTypeId.Int32 => Read<int>(column, labels),
            _ => Read<long>(column, labels),
        };

    private int Read<T>(ArrayData column, Span<int> labels)
        where T : unmanaged, IBinaryInteger<T>
    {
        var values = column.Fixed<T>();
        var valid = column.Validity();
        var limit = (ulong)(_count ?? Limits.Partitions);
        for (var row = 0; row < values.Length; row++)
        {
            var label = long.CreateTruncating(values[row]);
            if ((ulong)label >= limit || !valid[row])
            {
                return row;
            }

            labels[row] = (int)label;
        }

        return values.Length;
    }

    private void Require(IArrowArray column, long firstRow, Span<int> labels)
    {
        if (Read(column.Data, labels) is var row && row < labels.Length)
        {
            var largest = ((_count ?? Limits.Partitions) - 1).ToString(CultureInfo.InvariantCulture);
            throw new InvalidInputException(
                $"Row {Units.Count(firstRow + row + 1)} has {Values.Format(column, row) ?? "null"} in column '{KeyNames[0]}', but a label must be from 0 to {largest}. "
                    + $"Correct the row, {(_count is null ? "" : "raise the count, ")}or use value:{KeyNames[0]}."
            );
        }
    }

    private sealed class LabelRouter(LabelScheme scheme, IReadOnlyList<string> cells) : CellRouter(cells)
    {
        private readonly Lock _gate = new();
        private volatile ImmutableList<string> _met = [];

        public override IReadOnlyList<string> Cells => scheme.HasImplicitCells ? _met : base.Cells;

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            scheme.Require(keys[0], firstRow, slots);
            while (scheme.HasImplicitCells && slots.IndexOfAnyInRange(_met.Count, int.MaxValue) is >= 0 and var row)
            {
                lock (_gate)
                {
                    _met = _met.AddRange(
                        Enumerable.Range(_met.Count, Math.Max(0, slots[row] + 1 - _met.Count)).Select(CellOf)
                    );
                }

                slots = slots[row..];
            }
        }
    }
}
