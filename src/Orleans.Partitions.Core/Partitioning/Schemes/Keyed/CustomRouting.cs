using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>Asks a user's partitioner for each row's cell, and checks its answers.</summary>
/// <param name="name">The name under which the partitioner is registered.</param>
/// <param name="key">The partitioner's columns.</param>
/// <param name="stored">The rule that the layout stores. Null before the layout has been planned.</param>
internal sealed class CustomRouting(string name, SchemeKey key, CustomRule? stored) : CellRouting
{
    /// <summary>Marks a row to which the partitioner has given no partition.</summary>
    private const int Unset = int.MinValue;

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new CustomRouter(this, RequireUnchanged(partitioners), cells);

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => Partition(RequireUnchanged(partitioners), keys, firstRow, new int[rows]);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var partitions = new int[rows];
        Partition(RequireUnchanged(partitioners), keys, 0, partitions);
        return !partitions.AsSpan().ContainsAnyExcept(NumberedCells.NumberOf(cell));
    }

    /// <summary>The registered partitioner, which must still have the stored rule.</summary>
    private IPartitioner RequireUnchanged(Partitioners partitioners)
    {
        var partitioner = partitioners.Require(name);
        var registered = CustomRule.Of(name, partitioner, key.Schema);
        if (registered.ToString() != stored?.ToString())
        {
            throw new TableConflictException(
                $"The table was partitioned by {stored?.Describe(key.Schema)}, "
                    + $"but '{name}' is now {registered.Describe(key.Schema)}. "
                    + $"Register the earlier partitioner, or repartition by custom:{name}."
            );
        }

        return partitioner;
    }

    private void Partition(
        IPartitioner partitioner,
        IReadOnlyList<IArrowArray> keys,
        long firstRow,
        Span<int> partitions
    )
    {
        var schema = key.Schema.Project(key.Columns);
        var batch = new OwnedBatch(schema, [.. keys.Select(Arrays.Plain)], partitions.Length, owner: null);
        partitions.Fill(Unset);
        try
        {
            partitioner.Partition(batch, partitions);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A row partitioner works in order, so it threw on the first row that has no partition.
            var rows =
                partitioner is RowPartitioner
                    ? DescribeRow(keys, firstRow, partitions.IndexOf(Unset))
                    : $"the rows from {Units.Count(firstRow + 1)}";
            throw new InvalidInputException(
                $"The partitioner '{name}' threw {error.GetType().Name} on {rows}: {error.Message.TrimEnd('.')}. "
                    + "Correct the row or the partitioner.",
                error
            );
        }

        var largest = stored!.Count - 1;
        var row = partitions.IndexOfAnyExceptInRange(0, largest);
        if (row >= 0)
        {
            var given =
                partitions[row] == Unset ? "no partition" : $"partition {NumberedCells.CellOf(partitions[row])}";
            throw new InvalidInputException(
                $"The partitioner '{name}' gave {given} to {DescribeRow(keys, firstRow, row)}. "
                    + $"Make it give one from 0 to {NumberedCells.CellOf(largest)}."
            );
        }
    }

    private string DescribeRow(IReadOnlyList<IArrowArray> keys, long firstRow, int row)
    {
        var values = key.Names.Zip(keys, (column, array) => $"{column} = {ScalarText.Format(array, row) ?? "null"}");
        return $"row {Units.Count(firstRow + row + 1)} ({string.Join(", ", values)})";
    }

    private sealed class CustomRouter(CustomRouting routing, IPartitioner partitioner, IReadOnlyList<string> cells)
        : CellRouter(cells)
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots) =>
            routing.Partition(partitioner, keys, firstRow, slots);
    }
}
