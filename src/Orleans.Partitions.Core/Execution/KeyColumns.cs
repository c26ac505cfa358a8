using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution;

/// <summary>Finds the columns by which a query sorts, groups or joins.</summary>
internal static class KeyColumns
{
    public static int RequireKey(this Schema schema, string name)
    {
        var column = schema.Require(name);
        return schema.GetFieldByIndex(column) is { } field && field.DataType.IsNested()
            ? throw new InvalidInputException(
                $"The column '{field.Name}' is of type {field.DataType.DeltaName()}, whose values cannot be compared. Choose a column that is not a struct, array or map."
            )
            : column;
    }

    public static int[] RequireKeys(this Schema schema, IEnumerable<string> names) =>
        schema.Distinct([.. names.Select(schema.RequireKey)]);

    /// <summary>The same positions, if none is there twice.</summary>
    public static int[] Distinct(this Schema schema, int[] columns) =>
        columns.CountBy(column => column).FirstOrDefault(count => count.Value > 1) is { Value: > 1 } twice
            ? throw new InvalidOptionException(
                $"The column '{schema.GetFieldByIndex(twice.Key).Name}' is named twice. Name it once."
            )
            : columns;

    public static IArrowArray[] Pick(this RecordBatch batch, IReadOnlyList<int> columns) =>
        [.. columns.Select(batch.Column)];
}
