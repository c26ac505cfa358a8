using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Finds and checks the key columns that a user named for a join or a grouping.</summary>
internal static class QueryKeys
{
    /// <summary>A scan of all the table's columns, with these keys.</summary>
    public static KeyedScan Bind(QueryTable table, IReadOnlyList<string> names) =>
        names.Count > 0
            ? KeyedScan.OfAllColumns(table, table.Schema.RequireKeys(names))
            : throw new InvalidOptionException("The list of key columns is empty. Name at least one.");

    /// <summary>A scan of each table, with each pair of keys widened to a type that holds the values of both.</summary>
    public static (KeyedScan Left, KeyedScan Right) BindBoth(
        QueryTable leftTable,
        QueryTable rightTable,
        IReadOnlyList<string> on,
        TwoTableOptions options
    )
    {
        var left = Bind(leftTable, on);
        var right = KeyedScan.OfAllColumns(rightTable, rightTable.Schema.RequireKeys(options.RightOn ?? on));
        if (left.Keys.Length != right.Keys.Length)
        {
            throw new InvalidOptionException(
                $"The left table has {Units.Count(left.Keys.Length, "key")} and the right {right.Keys.Length}. "
                    + "Name as many for each."
            );
        }

        var leftFields = left.Keys.Select(leftTable.Schema.GetFieldByIndex);
        var rightFields = right.Keys.Select(rightTable.Schema.GetFieldByIndex);
        var keyTypes = leftFields.Zip(rightFields, CommonType).ToList();
        return (WithKeyTypes(left, keyTypes), WithKeyTypes(right, keyTypes));
    }

    private static IArrowType CommonType(Field left, Field right) =>
        Widening.Common(left.DataType, right.DataType)
        ?? throw new InvalidInputException(
            $"The key '{left.Name}' is of type {left.DataType.DeltaName()} on the left "
                + $"and '{right.Name}' of type {right.DataType.DeltaName()} on the right, "
                + "and no type holds the values of both. Load one table again with --schema."
        );

    private static KeyedScan WithKeyTypes(KeyedScan scan, List<IArrowType> keyTypes)
    {
        var fields = scan.Table.Schema.FieldsList.ToList();
        foreach (var (column, type) in scan.Keys.Zip(keyTypes))
        {
            fields[column] = DeltaTypes.Field(fields[column].Name, type);
        }

        var widened = new Schema(fields, metadata: null);
        return widened.SameAs(scan.Table.Schema) ? scan : scan with { WidenedSchema = widened };
    }
}
