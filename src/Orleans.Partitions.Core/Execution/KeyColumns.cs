using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution;

/// <summary>Finds the columns by which a query sorts, groups or joins.</summary>
internal static class KeyColumns
{
    /// <summary>The position of the named column, which must be of a type whose values can be compared.</summary>
    public static int RequireKey(this Schema schema, string name)
    {
        var column = schema.Require(name);
        var field = schema.GetFieldByIndex(column);
        if (field.DataType.IsNested())
        {
            throw new InvalidInputException(
                $"The column '{field.Name}' is of type {field.DataType.DeltaName()}, whose values cannot be compared. "
                    + "Choose a column that is not a struct, array or map."
            );
        }

        return column;
    }

    public static int[] RequireKeys(this Schema schema, IEnumerable<string> names) =>
        schema.RequireDistinct([.. names.Select(schema.RequireKey)]);

    /// <summary>Returns the positions as they are, after checking that no column is there twice.</summary>
    public static int[] RequireDistinct(this Schema schema, int[] columns) =>
        columns.CountBy(column => column).FirstOrDefault(count => count.Value > 1) is { Value: > 1 } twice
            ? throw new InvalidOptionException(
                $"The column '{schema.GetFieldByIndex(twice.Key).Name}' is named twice. Name it once."
            )
            : columns;

    public static IArrowArray[] Pick(this RecordBatch batch, IReadOnlyList<int> columns) =>
        [.. columns.Select(batch.Column)];
}
