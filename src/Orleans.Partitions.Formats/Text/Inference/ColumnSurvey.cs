using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>
/// All that has been seen of a row, a column or a part of one. Each block is surveyed by itself, and the surveys are
/// merged.
/// </summary>
internal sealed class ColumnSurvey(string name = "")
{
    /// <summary>A nested object with more keys than this is a map, not a struct.</summary>
    public const int MostStructFields = 1000;

    private const int FewTexts = 8;

    // The traits for which a message may need an example.
    private const Traits Noteworthy =
        Traits.Text | Traits.LonePoint | Traits.LoneComma | Traits.EitherOrder | Traits.Nanoseconds;

    private readonly List<ColumnSurvey> _fields = [];
    private readonly List<(Traits Traits, Example Example)> _examples = [];
    private Dictionary<string, ColumnSurvey>? _byName;
    private long _values;
    private long _texts;

    public string Name => name;

    public Traits Traits { get; private set; }

    /// <summary>How many times a JSON survey met this row, key or element, with whatever value.</summary>
    public long Occurrences { get; set; }

    public int WholeDigits { get; private set; }

    public int Scale { get; private set; }

    /// <summary>An object's fields, in order of first appearance.</summary>
    public IReadOnlyList<ColumnSurvey> Fields => _fields;

    /// <summary>An array's elements.</summary>
    public ColumnSurvey? Element { get; private set; }

    /// <summary>An object's values, once it has proved to be a map. It then has no fields.</summary>
    public ColumnSurvey? MapValue { get; private set; }

    /// <summary>Whether so many values have all been text that looking at more would be a waste.</summary>
    public bool IsPlainlyText => _texts > FewTexts && _texts == _values;

    /// <summary>
    /// Whether it may surprise the user that the column is text: its values look like numbers, or only a few are text.
    /// </summary>
    public bool IsBarelyText => !Traits.Any(Traits.Prose) || (_texts <= FewTexts && _texts * 2 < _values);

    /// <summary>
    /// Takes in a value, and tells whether to <see cref="Remember"/> it as the first example of a trait.
    /// </summary>
    public bool Add(TypeHint hint)
    {
        var isNew = (hint.Traits & ~Traits).Any(Noteworthy);
        Traits |= hint.Traits;
        WholeDigits = Math.Max(WholeDigits, hint.WholeDigits);
        Scale = Math.Max(Scale, hint.Scale);
        _values += hint.Traits.Any(Traits.Value) ? 1 : 0;
        _texts += hint.Traits.Any(Traits.Text) ? 1 : 0;
        return isNew;
    }

    public void Remember(Traits traits, Example example) => _examples.Add((traits, example));

    public Example? ExampleOf(Traits traits) => _examples.Find(known => known.Traits.Any(traits)).Example;

    public ColumnSurvey? Find(string field) => _byName?.GetValueOrDefault(field);

    public ColumnSurvey AddElement() => Element ??= new ColumnSurvey();

    /// <summary>The survey of a row's column.</summary>
    public ColumnSurvey AddColumn(ReadOnlySpan<char> column)
    {
        _byName ??= new(Columns.NameComparer);
        if (!_byName.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(column, out var survey))
        {
            if (_fields.Count >= Limits.Columns)
            {
                throw new InvalidInputException(
                    $"The input has more than {Limits.Columns} columns, which is the limit. "
                        + "Nest some of them, or leave them out."
                );
            }

            survey = new ColumnSurvey(column.ToString());
            _byName.Add(survey.Name, survey);
            _fields.Add(survey);
        }

        return survey;
    }

    /// <summary>The survey of a nested object's value under that key.</summary>
    public ColumnSurvey AddField(ReadOnlySpan<char> key)
    {
        var field = MapValue ?? AddColumn(key);
        return _fields.Count > MostStructFields ? BecomeMap() : field;
    }

    /// <summary>Takes in the columns of rows that came later.</summary>
    public void MergeRow(ColumnSurvey later)
    {
        Occurrences += later.Occurrences;
        foreach (var column in later._fields)
        {
            AddColumn(column.Name).Merge(column);
        }
    }

    /// <summary>The survey of all of an object's values together.</summary>
    public ColumnSurvey AllValues()
    {
        var values = MapValue ?? new ColumnSurvey();
        _fields.ForEach(values.Merge);
        return values;
    }

    private void Merge(ColumnSurvey later)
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

    private ColumnSurvey BecomeMap()
    {
        MapValue = AllValues();
        _fields.Clear();
        _byName = null;
        return MapValue;
    }
}
