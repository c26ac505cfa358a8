using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Table;

/// <summary>Reads the values of Delta's partition columns, which the log keeps as text for each file.</summary>
internal static class PartitionValues
{
    // This is a folder's name for null. Some writers put it in the log too.
    private const string HiveNull = "__HIVE_DEFAULT_PARTITION__";

    /// <summary>A file's value of a partition column, as a column of one row.</summary>
    /// <exception cref="TableDamagedException">The log's text is no value of the column's type.</exception>
    public static IArrowArray Of(DataFile file, Field column)
    {
        var text = TextOf(file, column);
        return TryParse(text, column.DataType)
            ?? throw new TableDamagedException(
                $"The log gives the file '{file.Path}' the value '{text}' for its partition column '{column.Name}', "
                    + $"which cannot be read as {column.DataType.DeltaName()}."
            )
            {
                Data = { ["file"] = file.Path },
            };
    }

    /// <summary>A file's value of a partition column, as the log spells it.</summary>
    public static string? TextOf(DataFile file, Field column)
    {
        var name = column.PhysicalName();
        return file.PartitionValues.TryGetValue(name, out var text)
            ? text
            : file.PartitionValues.FirstOrDefault(pair => Columns.NameComparer.Equals(pair.Key, name)).Value;
    }

    /// <summary>
    /// The log's text as a column of one row, or null if it is no value of the type. Empty text is null in every type.
    /// The log does not say in which zone a timestamp with no offset was written, so that is taken to be UTC.
    /// </summary>
    public static IArrowArray? TryParse(string? text, IArrowType type) =>
        (text, type) switch
        {
            (null or "", _) or (HiveNull, not (StringType or BinaryType)) => Arrays.Nulls(type, 1),
            (_, BinaryType) => ScalarText.TryParse("0x" + Convert.ToHexString(Encoding.UTF8.GetBytes(text)), type),
            _ => ScalarText.TryParse(text, type),
        };

    /// <summary>What a file's value of a partition column proves of its rows.</summary>
    public static ColumnStatistics StatisticsOf(DataFile file, Field column)
    {
        if (TryParse(TextOf(file, column), column.DataType) is not { } array)
        {
            return default;
        }

        if (array.IsNull(0))
        {
            return new ColumnStatistics(Min: null, Max: null, file.PhysicalRows) { IsAllNull = true };
        }

        var value = array switch
        {
            Int8Array bytes => (long)bytes.Values[0],
            Int16Array shorts => (long)shorts.Values[0],
            BooleanArray flags => flags.GetValue(0) == true ? 1L : 0L,
            _ => ColumnStatistics.ValueOf(array),
        };
        return value is double.NaN ? new(Min: null, Max: null, Nulls: 0) : new(value, value, Nulls: 0);
    }
}
