using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>All that has been seen of a row, a column or a part of one. The shapes of blocks merge into the input's.</summary>
internal sealed class Shape(string name = "")
{
    /// <summary>A nested object with more keys than this is a map, not a struct.</summary>
    public const int MostStructFields = 1000;

    private const int FewMisfits = 8;
    private const Traits Noteworthy =
        Traits.Text | Traits.LonePoint | Traits.LoneComma | Traits.EitherOrder | Traits.Nanoseconds;

    private readonly List<Shape> _fields = [];
    private readonly List<(Traits Traits, Example Example)> _examples = [];
    private Dictionary<string, Shape>? _byName;
    private long _values;
    private long _texts;

    public string Name => name;

    public Traits Traits { get; private set; }

    /// <summary>How many times a JSON survey met this key or element, with whatever value.</summary>
    public long Occurrences { get; set; }

    public int WholeDigits { get; private set; }

    public int Scale { get; private set; }

    /// <summary>An object's fields, in order of first appearance.</summary>
    public IReadOnlyList<Shape> Fields => _fields;

    /// <summary>An array's elements.</summary>
    public Shape? Element { get; private set; }

    /// <summary>An object's values, once it has proved to be a map. It then has no fields.</summary>
    public Shape? MapValue { get; private set; }

    /// <summary>Whether looking at more values would be a waste.</summary>
    public bool IsPlainlyText => _texts > FewMisfits && _texts == _values;

    /// <summary>Whether the values look like numbers, or only a few keep the rest from having another type.</summary>
    public bool IsBarelyText => !Traits.Any(Traits.Prose) || (_texts <= FewMisfits && _texts * 2 < _values);

    /// <summary>Takes in a value, and tells whether an example of it is wanted.</summary>
    public bool Add(Clue clue)
    {
        var isNew = (clue.Traits & ~Traits).Any(Noteworthy);
        Traits |= clue.Traits;
        WholeDigits = Math.Max(WholeDigits, clue.WholeDigits);
        Scale = Math.Max(Scale, clue.Scale);
        _values += clue.Traits.Any(Traits.Value) ? 1 : 0;
        _texts += clue.Traits.Any(Traits.Text) ? 1 : 0;
        return isNew;
    }

    public void Remember(Traits traits, Example example) => _examples.Add((traits, example));

    public Example? ExampleOf(Traits traits) => _examples.Find(known => known.Traits.Any(traits)).Example;

    public Shape? Find(string field) => _byName?.GetValueOrDefault(field);

    public Shape AddElement() => Element ??= new Shape();

    /// <summary>The shape of a row's column.</summary>
    public Shape AddColumn(ReadOnlySpan<char> column)
    {
        _byName ??= new(Columns.NameComparer);
        if (!_byName.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(column, out var shape))
        {
            shape =
                _fields.Count < Limits.Columns
                    ? new Shape(column.ToString())
                    : throw new InvalidInputException(
                        $"The input has more than {Limits.Columns} columns, which is the limit. Nest some of them, or leave them out."
                    );
            _byName.Add(shape.Name, shape);
            _fields.Add(shape);
        }

        return shape;
    }

    /// <summary>The shape of a nested object's value under that key.</summary>
    public Shape AddField(ReadOnlySpan<char> key)
    {
        var field = MapValue ?? AddColumn(key);
        return _fields.Count > MostStructFields ? BecomeMap() : field;
    }

    /// <summary>Takes in the columns of rows that came later.</summary>
    public void MergeRow(Shape later)
    {
        foreach (var column in later._fields)
        {
            AddColumn(column.Name).Merge(column);
        }
    }

    /// <summary>The shape of all of an object's values together.</summary>
    public Shape AllValues()
    {
        var values = MapValue ?? new Shape();
        _fields.ForEach(values.Merge);
        return values;
    }

    private void Merge(Shape later)
    {
        _examples.AddRange(later._examples.Where(known => (known.Traits & ~Traits).Any(Noteworthy)));
        Traits |= later.Traits;
        WholeDigits = Math.Max(WholeDigits, later.WholeDigits);
        Scale = Math.Max(Scale, later.Scale);
        Occurrences += later.Occurrences;
        _values += later._values;
        _texts += later._texts;
        later._fields.ForEach(field => AddField(field.Name).Merge(field));
        if (later.Element is not null)
        {
            AddElement().Merge(later.Element);
        }

        if (later.MapValue is not null)
        {
            BecomeMap().Merge(later.MapValue);
        }
    }

    private Shape BecomeMap()
    {
        MapValue = AllValues();
        _fields.Clear();
        _byName = null;
        return MapValue;
    }
}
