using System.Collections.Immutable;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>
/// Routes a row to the cell whose number is its label, and refuses a label that is null or out of range.
/// </summary>
/// <param name="columnName">The column of labels.</param>
/// <param name="count">The number of cells, or null if they are implicit.</param>
internal sealed class LabelRouting(string columnName, int? count) : CellRouting
{
    private readonly int _limit = count ?? Limits.Partitions;

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new LabelRouter(this, count is null ? null : cells);

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => ReadAll(keys[0], firstRow, new int[rows]);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var labels = new int[rows];
        return Read(keys[0].Data, labels) == rows && !labels.AsSpan().ContainsAnyExcept(NumberedCells.NumberOf(cell));
    }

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
        var limit = (ulong)_limit;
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

    /// <summary>Copies every label, or refuses the first row that has no valid one.</summary>
    private void ReadAll(IArrowArray column, long firstRow, Span<int> labels)
    {
        var row = Read(column.Data, labels);
        if (row < labels.Length)
        {
            var value = ScalarText.Format(column, row) ?? "null";
            throw new InvalidInputException(
                $"Row {Units.Count(firstRow + row + 1)} has {value} in column '{columnName}', "
                    + $"but a label must be from 0 to {NumberedCells.CellOf(_limit - 1)}. "
                    + $"Correct the row, {(count is null ? "" : "raise the count, ")}or use value:{columnName}."
            );
        }
    }

    /// <param name="routing">Reads the labels.</param>
    /// <param name="listed">The layout's cells. Null if they are implicit, and so grow with the largest label.</param>
    private sealed class LabelRouter(LabelRouting routing, IReadOnlyList<string>? listed) : CellRouter([])
    {
        private readonly Lock _gate = new();
        private volatile ImmutableList<string> _implied = [];

        public override IReadOnlyList<string> Cells => listed ?? _implied;

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            routing.ReadAll(keys[0], firstRow, slots);
            while (listed is null && slots.IndexOfAnyInRange(_implied.Count, int.MaxValue) is >= 0 and var row)
            {
                AddCellsUpTo(slots[row]);
                slots = slots[row..];
            }
        }

        private void AddCellsUpTo(int label)
        {
            lock (_gate)
            {
                var missing = Math.Max(0, label + 1 - _implied.Count);
                _implied = _implied.AddRange(Enumerable.Range(_implied.Count, missing).Select(NumberedCells.CellOf));
            }
        }
    }
}
