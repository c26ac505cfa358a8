using System.Text.Json.Nodes;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>Converts a batch and leaves out the rows that have a value which does not fit.</summary>
internal static class BadRowFilter
{
    /// <summary>
    /// The good rows, in the chosen columns. Each bad row is passed to <paramref name="reject"/>, with its first fault
    /// and with its other values as JSON.
    /// </summary>
    public static RecordBatch Sift(
        RecordBatch raw,
        BatchConverter converter,
        IReadOnlyList<int>? columns,
        Action<ValueFault, string> reject
    )
    {
        var faults = new List<ValueFault>();
        var all = converter.Convert(raw, owner: raw, faults.Add);
        var chosen = columns is null
            ? all
            : new OwnedBatch(all.Schema.Project(columns), columns.Select(all.Column), all.Length, owner: all);
        if (faults.Count == 0)
        {
            return chosen;
        }

        using (chosen)
        {
            var bad = faults.ToLookup(fault => fault.Row);
            foreach (var row in bad.OrderBy(row => row.Key))
            {
                reject(row.First(), OtherValues(all, row));
            }

            return Take.Pooled(chosen, [.. Enumerable.Range(0, all.Length).Where(row => !bad.Contains(row))]);
        }
    }

    // A column with a fault has no meaningful value in that row, so it is left out.
    private static string OtherValues(RecordBatch batch, IGrouping<int, ValueFault> faultsOfRow)
    {
        var values = new JsonObject();
        foreach (var (column, field) in batch.Schema.FieldsList.Index())
        {
            if (faultsOfRow.All(fault => fault.Column != field.Name))
            {
                values.Add(Member(field, batch.Column(column).Data, faultsOfRow.Key));
            }
        }

        return values.ToJsonString();
    }

    private static KeyValuePair<string, JsonNode?> Member(Field field, ArrayData data, int row) =>
        new(field.Name, Node(data, row));

    private static JsonNode? Node(ArrayData data, int row) =>
        data.DataType switch
        {
            _ when !data.Validity()[row] => null,
            StructType record => ObjectOf(record, data, row),
            ListType or MapType => ArrayOf(data.Slice(row, 1).Elements()),
            _ => ScalarText.Format(ArrowArrayFactory.BuildArray(data), row),
        };

    private static JsonObject ObjectOf(StructType type, ArrayData data, int row) =>
        new(type.Fields.Select((field, index) => Member(field, data.Field(index), row)));

    private static JsonArray ArrayOf(ArrayData elements) =>
        new([.. Enumerable.Range(0, elements.Length).Select(element => Node(elements, element))]);
}
