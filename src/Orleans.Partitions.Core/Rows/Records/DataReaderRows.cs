using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>The rows of an ADO.NET reader's current result.</summary>
internal sealed class DataReaderRows : IObjectRows
{
    private readonly DbDataReader _reader;
    private readonly Column[] _columns;

    public DataReaderRows(DbDataReader reader)
    {
        var described = Describe(reader);
        _reader = reader;
        _columns =
        [
            .. Enumerable
                .Range(0, reader.FieldCount)
                .Select(ordinal =>
                {
                    var name = reader.GetName(ordinal) is { Length: > 0 } given ? given : $"column{ordinal + 1}";
                    var type =
                        reader.GetFieldType(ordinal) is var offered && typeof(Stream).IsAssignableFrom(offered)
                            ? typeof(byte[])
                            : offered;
                    var codec = Codecs.For(type, $"Column '{name}'", depth: 0);
                    var declared =
                        type == typeof(decimal) && ordinal < described?.Rows.Count
                            ? DeclaredDecimal(described.Rows[ordinal])
                            : null;
                    return Codecs.Make<Column>(typeof(Column<>), [type], name, codec, codec.TypeFor(declared));
                }),
        ];
    }

    public long? Count => null;

    public StructType TypeFor(StructType? table) =>
        new([
            .. _columns.Select(column =>
                DeltaTypes.Field(
                    column.Name,
                    table?.Find(column.Name) is { } existing ? column.Codec.TypeFor(existing.DataType) : column.Type
                )
            ),
        ]);

    public async IAsyncEnumerable<ArrayData> ReadAsync(
        StructType type,
        Func<int> batchRows,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        for (var hasMore = true; hasMore; )
        {
            var rows = 0;
            for (
                var wanted = batchRows();
                rows < wanted && (hasMore = await _reader.ReadAsync(cancellationToken).ConfigureAwait(false));
                rows++
            )
            {
                for (var ordinal = 0; ordinal < _columns.Length; ordinal++)
                {
                    _columns[ordinal].Add(_reader, ordinal);
                }
            }

            if (rows > 0)
            {
                yield return new ArrayData(
                    type,
                    rows,
                    0,
                    0,
                    [ArrowBuffer.Empty],
                    [.. _columns.Zip(type.Fields, (column, field) => column.TakeAll(field.DataType))]
                );
            }
        }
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

    // Providers give these as numbers of different types, or not at all.
    private static IArrowType? DeclaredDecimal(DataRow column) =>
        column.Table.Columns.Contains(SchemaTableColumn.NumericPrecision)
        && column.Table.Columns.Contains(SchemaTableColumn.NumericScale)
            ? DeltaTypes.ParsePrimitive(
                FormattableString.Invariant(
                    $"decimal({column[SchemaTableColumn.NumericPrecision]},{column[SchemaTableColumn.NumericScale]})"
                )
            )
            : null;

    private abstract record Column(string Name, ValueCodec Codec, IArrowType Type)
    {
        public abstract void Add(DbDataReader reader, int ordinal);

        public abstract ArrayData TakeAll(IArrowType type);
    }

    private sealed record Column<T>(string Name, ValueCodec Codec, IArrowType Type) : Column(Name, Codec, Type)
    {
        private readonly List<T> _values = [];
        private readonly List<bool> _present = [];

        public override void Add(DbDataReader reader, int ordinal)
        {
            _present.Add(!reader.IsDBNull(ordinal));
            try
            {
                _values.Add(
                    !_present[^1] ? default!
                    : typeof(T) == typeof(byte[]) ? (T)Bytes(reader.GetValue(ordinal))
                    : reader.GetFieldValue<T>(ordinal)
                );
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
