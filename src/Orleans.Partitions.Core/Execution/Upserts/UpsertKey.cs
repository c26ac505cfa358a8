using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>The columns by which an upsert matches rows, and the one that says which of two rows is newer.</summary>
internal sealed class UpsertKey
{
    /// <exception cref="PartitionsException">A column is missing, is named twice, or cannot be compared.</exception>
    public UpsertKey(Schema table, IReadOnlyList<string> columns, string? newest)
    {
        if (columns.Count == 0)
        {
            throw new InvalidOptionException("An upsert needs a key. Name at least one column.");
        }

        Columns = table.RequireKeys(columns);
        ColumnsToRead = newest is null ? Columns : [.. Columns, table.RequireKey(newest)];
        if (ColumnsToRead.Distinct().Count() < ColumnsToRead.Count)
        {
            throw new InvalidOptionException(
                $"The column '{newest}' is part of the key, so it cannot tell which row of a key is newest. "
                    + "Take it out of the key, or choose another."
            );
        }

        Schema = table.Project(ColumnsToRead);
        Types = [.. Columns.Select(column => table.GetFieldByIndex(column).DataType)];
    }

    /// <summary>The positions of the key's columns in the table.</summary>
    public IReadOnlyList<int> Columns { get; }

    public IReadOnlyList<IArrowType> Types { get; }

    /// <summary>The key's columns, and then the column of the newest if there is one.</summary>
    public IReadOnlyList<int> ColumnsToRead { get; }

    /// <summary>The schema of <see cref="ColumnsToRead"/>.</summary>
    public Schema Schema { get; }

    public bool HasNewest => ColumnsToRead.Count > Columns.Count;

    /// <summary>The key's columns of a batch that starts with <see cref="ColumnsToRead"/>.</summary>
    public IArrowArray[] KeysOf(RecordBatch batch) => [.. batch.Arrays.Take(Columns.Count)];

    /// <summary>The column of the newest of a batch that starts with <see cref="ColumnsToRead"/>.</summary>
    public IArrowArray NewestOf(RecordBatch batch) => batch.Column(Columns.Count);

    /// <summary>Whether the scheme gives all the rows of one key the same cell.</summary>
    public bool DecidesCellOf(Scheme scheme) => scheme.KeyDecidesCell && scheme.Columns.All(Columns.Contains);

    /// <summary>One row's key, as in <c>id = 7</c> or <c>(day, name) = (2024-01-31, 'Ada')</c>.</summary>
    public string Describe(RecordBatch batch, int row)
    {
        var values = KeysOf(batch).Select(column => KeyText.Literal(ArrowArrayFactory.Slice(column, row, 1)));
        return $"{KeyText.Tuple([.. Schema.Names().Take(Columns.Count)])} = {KeyText.Tuple([.. values])}";
    }
}
