using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>
/// Chooses what has statistics in the log. Only the first columns do, as in Spark, and the first fields of the structs
/// among them, so that the log of a wide table stays small.
/// </summary>
internal static class LoggedColumns
{
    private const int MostColumns = TableFormat.ColumnsWithStatistics;
    private const int MostFields = 32;

    public static Schema Of(Schema table)
    {
        var fieldsLeft = MostFields;
        var columns = table.FieldsList.Where(field => field.Storage().Hidden is null).Take(MostColumns);
        return new Schema(columns.Select(Trim).OfType<Field>().ToList(), metadata: null);

        // Null for a struct none of whose fields there is room for.
        Field? Trim(Field field)
        {
            if (field.DataType is not StructType record)
            {
                return field;
            }

            var kept = new List<Field>();
            foreach (var child in record.Fields.TakeWhile(_ => fieldsLeft > 0))
            {
                fieldsLeft -= child.DataType is StructType ? 0 : 1;
                if (Trim(child) is { } trimmed)
                {
                    kept.Add(trimmed);
                }
            }

            return kept.Count == 0 ? null : DeltaTypes.Field(field.Name, new StructType(kept));
        }
    }
}
