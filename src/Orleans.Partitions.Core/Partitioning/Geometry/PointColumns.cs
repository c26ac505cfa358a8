using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>The columns that give each row a place: one for each axis, and for spheres a radius after them.</summary>
internal sealed class PointColumns
{
    private PointColumns(Schema schema, IReadOnlyList<int> positions, int axes, bool isSpherical)
    {
        Positions = positions;
        Fields = [.. positions.Select(schema.GetFieldByIndex)];
        Axes = axes;
        IsSpherical = isSpherical;
    }

    public IReadOnlyList<int> Positions { get; }

    public IReadOnlyList<Field> Fields { get; }

    public int Axes { get; }

    public bool IsSpherical { get; }

    public CoordinateSystem System => IsSpherical ? CoordinateSystem.Spherical : CoordinateSystem.Cartesian;

    public bool HasRadius => Positions.Count > Axes;

    /// <summary>The columns of a place in space: three coordinates, and perhaps a radius.</summary>
    public static PointColumns InSpace(Schema schema, IReadOnlyList<int> positions, CoordinateSystem? system)
    {
        if (positions.Count is not (3 or 4))
        {
            throw new InvalidOptionException(
                "A place in space takes three columns, and a fourth for a sphere's radius, "
                    + $"but {positions.Count} were named. Name them as x,y,z or x,y,z,radius."
            );
        }

        var columns = new PointColumns(schema, positions, axes: 3, system == CoordinateSystem.Spherical);
        return columns.Require(IsNumber, "a number");
    }

    /// <summary>Columns that are each an axis. There may be any number, and they may hold dates or times.</summary>
    public static PointColumns OnAxes(Schema schema, IReadOnlyList<int> positions) =>
        new PointColumns(schema, positions, positions.Count, isSpherical: false).Require(
            type => IsNumber(type) || type is Date32Type or TimestampType,
            "a number, date or timestamp"
        );

    /// <summary>The rows' places. A null is NaN, which is near nothing and inside nothing.</summary>
    /// <param name="columns">The columns at <see cref="Positions"/>. They must outlive the result.</param>
    public Points Read(IReadOnlyList<IArrowArray> columns) => new(columns, Axes, IsSpherical);

    /// <summary>The places of a batch that has the columns at <see cref="Positions"/>.</summary>
    public Points Read(RecordBatch rows) => Read([.. Positions.Select(rows.Column)]);

    /// <summary>As <see cref="Read(IReadOnlyList{IArrowArray})"/>, but a row that has no place is an error.</summary>
    public Points ReadChecked(IReadOnlyList<IArrowArray> columns, long firstRow)
    {
        var points = Read(columns);
        if (points.FindUnplaced() is not var (row, column))
        {
            return points;
        }

        points.Dispose();
        var rule =
            column < Axes ? "A coordinate must be a finite number" : "A radius must be a finite number from 0 up";
        throw new InvalidInputException(
            $"Row {Units.Count(firstRow + row + 1)} has {ScalarText.Format(columns[column], row) ?? "null"} "
                + $"in column '{Fields[column].Name}'. {rule}: correct or remove the row."
        );
    }

    /// <summary>A value on an axis for people, as a date or time where the column is one.</summary>
    public string Spell(int axis, double value) =>
        (IsSpherical ? null : Fields[axis].DataType) switch
        {
            Date32Type type => Format(type, BitConverter.GetBytes(int.CreateSaturating(Math.Ceiling(value)))),
            TimestampType type => Format(type, BitConverter.GetBytes(long.CreateSaturating(Math.Ceiling(value)))),
            IntegerType => (Math.Ceiling(value) + 0.0).ToString("F0", CultureInfo.InvariantCulture),
            _ => DoubleText.Brief(value),
        };

    public string AxisName(int axis) => IsSpherical ? "xyz"[axis..(axis + 1)] : Fields[axis].Name;

    private static string Format(IArrowType type, byte[] value)
    {
        var data = new ArrayData(type, 1, 0, 0, [ArrowBuffer.Empty, new ArrowBuffer(value)]);
        return ScalarText.Format(ArrowArrayFactory.BuildArray(data), 0)!;
    }

    private static bool IsNumber(IArrowType type) =>
        type is Int8Type or Int16Type or Int32Type or Int64Type or FloatType or DoubleType or Decimal128Type;

    private PointColumns Require(Func<IArrowType, bool> isAllowed, string allowed) =>
        Fields.FirstOrDefault(field => !isAllowed(field.DataType)) is { } wrong
            ? throw new InvalidInputException(
                $"Column '{wrong.Name}' is of type {wrong.DataType.DeltaName()}, "
                    + $"but a coordinate must be {allowed}. "
                    + $"Choose another column, or set its type with --schema '{wrong.Name}:double'."
            )
            : this;
}
