using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>The rows of an ADO.NET reader's current result.</summary>
internal sealed class DataReaderRows : IObjectRows
{
    private readonly DbDataReader _reader;
    private readonly ColumnBuffer[] _columns;

    public DataReaderRows(DbDataReader reader)
    {
        var described = Describe(reader);
        _reader = reader;
        var ordinals = Enumerable.Range(0, reader.FieldCount);
        _columns = [.. ordinals.Select(ordinal => BufferFor(reader, ordinal, described))];
    }

    public long? Count => null;

    public StructType TypeFor(StructType? table) =>
        new([.. _columns.Select(column => DeltaTypes.Field(column.Name, column.TypeIn(table)))]);

    public async IAsyncEnumerable<ArrayData> ReadAsync(
        StructType type,
        Func<int> batchRows,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var held = 0;
        while (await _reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            for (var ordinal = 0; ordinal < _columns.Length; ordinal++)
            {
                _columns[ordinal].Add(_reader, ordinal);
            }

            if (++held >= batchRows())
            {
                yield return TakeAll(type, held);
                held = 0;
            }
        }

        if (held > 0)
        {
            yield return TakeAll(type, held);
        }
    }

    private ArrayData TakeAll(StructType type, int rows)
    {
        var fields = _columns.Zip(type.Fields, (column, field) => column.TakeAll(field.DataType));
        return ArrayHeader.WithoutNulls(type, rows).WithFields([.. fields]);
    }

    private static ColumnBuffer BufferFor(DbDataReader reader, int ordinal, DataTable? described)
    {
        var name = reader.GetName(ordinal) is { Length: > 0 } given ? given : $"column{ordinal + 1}";

        // Some providers give a blob as a stream.
        var offered = reader.GetFieldType(ordinal);
        var type = typeof(Stream).IsAssignableFrom(offered) ? typeof(byte[]) : offered;
        var codec = Codecs.For(type, $"Column '{name}'", depth: 0);
        var isDescribedDecimal = type == typeof(decimal) && ordinal < described?.Rows.Count;
        var declared = isDescribedDecimal ? DeclaredDecimal(described!.Rows[ordinal]) : null;
        return Codecs.Make<ColumnBuffer>(typeof(ColumnBuffer<>), [type], name, codec, codec.TypeFor(declared));
    }

    private static DataTable? Describe(DbDataReader reader)
    {
        try
        {
            return reader.GetSchemaTable();
        }
        catch (Exception error) when (error is NotSupportedException or NotImplementedException)
        {
            return null;
        }
    }

    // Providers give the precision and the scale as numbers of various types, or not at all, so both go through text.
    private static IArrowType? DeclaredDecimal(DataRow column)
    {
        var (precision, scale) = (SchemaTableColumn.NumericPrecision, SchemaTableColumn.NumericScale);
        return column.Table.Columns.Contains(precision) && column.Table.Columns.Contains(scale)
            ? DeltaTypes.ParsePrimitive(FormattableString.Invariant($"decimal({column[precision]},{column[scale]})"))
            : null;
    }

    /// <summary>Holds one column's values, row by row, until they are encoded as a batch.</summary>
    private abstract record ColumnBuffer(string Name, ValueCodec Codec, IArrowType Type)
    {
        public IArrowType TypeIn(StructType? table) =>
            table?.Find(Name) is { } existing ? Codec.TypeFor(existing.DataType) : Type;

        public abstract void Add(DbDataReader reader, int ordinal);

        public abstract ArrayData TakeAll(IArrowType type);
    }

    private sealed record ColumnBuffer<T>(string Name, ValueCodec Codec, IArrowType Type)
        : ColumnBuffer(Name, Codec, Type)
    {
        private readonly List<T> _values = [];
        private readonly List<bool> _present = [];

        public override void Add(DbDataReader reader, int ordinal)
        {
            var isPresent = !reader.IsDBNull(ordinal);
            _present.Add(isPresent);
            try
            {
                _values.Add(isPresent ? Read(reader, ordinal) : default!);
            }
            catch (Exception error) when (error is InvalidCastException or OverflowException)
            {
                throw new InvalidInputException(
                    $"Column '{Name}' has a value that is no {typeof(T).Name}: {error.Message} Cast it in the query.",
                    error
                );
            }
        }

        public override ArrayData TakeAll(IArrowType type)
        {
            var data = ((ValueCodec<T>)Codec).Write([.. _values], [.. _present], type, Name);
            _values.Clear();
            _present.Clear();
            return data;
        }

        private static T Read(DbDataReader reader, int ordinal) =>
            typeof(T) == typeof(byte[]) ? (T)Bytes(reader.GetValue(ordinal)) : reader.GetFieldValue<T>(ordinal);

        private static object Bytes(object value)
        {
            if (value is not Stream blob)
            {
                return value;
            }

            using var copy = new MemoryStream();
            blob.CopyTo(copy);
            return copy.ToArray();
        }
    }
}
