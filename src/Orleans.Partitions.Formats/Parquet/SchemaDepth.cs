using System.Text;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// The native reader builds a schema by recursion, so a schema that is thousands of levels deep overflows the stack
/// and ends the process. This class reads just enough of the footer to refuse such a file first.
/// </summary>
internal static class SchemaDepth
{
    // A list or a map takes two levels in Parquet. The exact limit is applied once the schema is built.
    private const int MaxDepth = 2 * Limits.Nesting + 4;

    // The ids of FileMetaData.schema, SchemaElement.name and SchemaElement.num_children in parquet.thrift.
    private const int SchemaField = 2;
    private const int NameField = 4;
    private const int ChildCountField = 5;

    /// <summary>The name of a column that is nested far beyond the limit, or null.</summary>
    public static string? FindTooDeep(Stream file)
    {
        if (FooterBytes.Read(file) is not { } footer)
        {
            return null;
        }

        var reader = new ThriftReader(footer);
        if (!reader.SkipToField(SchemaField, ThriftType.List))
        {
            return null;
        }

        // The elements come depth first. For each group that is still open, the stack counts the children to come.
        var childrenLeft = new Stack<long>();
        var column = "";
        for (var left = reader.ReadListHeader().Count; left > 0; left--)
        {
            var (name, children) = ReadElement(ref reader);
            if (childrenLeft.Count == 1)
            {
                column = name;
            }

            childrenLeft.Push(children);
            MoveToNextChild(childrenLeft);
            if (childrenLeft.Count > MaxDepth)
            {
                return column;
            }
        }

        return null;
    }

    /// <summary>Closes the groups that have no more children, and counts one child off the innermost other.</summary>
    private static void MoveToNextChild(Stack<long> childrenLeft)
    {
        while (childrenLeft.TryPop(out var children))
        {
            if (children > 0)
            {
                childrenLeft.Push(children - 1);
                return;
            }
        }
    }

    private static (string Name, long Children) ReadElement(ref ThriftReader reader)
    {
        var name = "";
        var children = 0L;
        var id = 0;
        while (reader.NextField(ref id, out var type))
        {
            switch (id, type)
            {
                case (NameField, ThriftType.Binary):
                    name = Encoding.UTF8.GetString(reader.ReadBinary());
                    break;
                case (ChildCountField, ThriftType.Int32):
                    children = reader.ReadInteger();
                    break;
                default:
                    reader.Skip(type);
                    break;
            }
        }

        return (name, children);
    }
}
