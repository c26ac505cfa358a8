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
internal static class RowSieve
{
    /// <summary>The good rows, in the chosen columns. Each bad one is reported with its first fault and its other values, as JSON.</summary>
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
                var sound = all
                    .Schema.FieldsList.Index()
                    .Where(column => row.All(fault => fault.Column != column.Item.Name));
                reject(
                    row.First(),
                    new JsonObject(
                        sound.Select(column => Member(column.Item, all.Column(column.Index).Data, row.Key))
                    ).ToJsonString()
                );
            }

            return Take.Pooled(chosen, [.. Enumerable.Range(0, all.Length).Where(row => !bad.Contains(row))]);
        }
    }

    private static KeyValuePair<string, JsonNode?> Member(Field field, ArrayData data, int row) =>
        new(field.Name, Node(data, row));

    private static JsonNode? Node(ArrayData data, int row) =>
        !data.Validity()[row]
            ? null
            : data.DataType switch
            {
                StructType record => new JsonObject(
                    record.Fields.Select((field, index) => Member(field, data.Children[index], data.Offset + row))
                ),
                ListType or MapType when data.Slice(row, 1).Elements() is var elements => new JsonArray([
                    .. Enumerable.Range(0, elements.Length).Select(element => Node(elements, element)),
                ]),
                _ => Values.Format(ArrowArrayFactory.BuildArray(data), row),
            };
}
