using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Chooses the codec of a .NET type, and with it the table type that its values are stored as.</summary>
internal static class Codecs
{
    private static readonly ConcurrentDictionary<Type, ValueCodec> Records = new();

    /// <summary>The codec of a type whose properties are a table's columns.</summary>
    public static RecordCodec<T> OfRecord<T>() =>
        Records.GetOrAdd(typeof(T), type => For(type, type.Name, depth: 0)) as RecordCodec<T>
        ?? throw new InvalidInputException(
            $"{typeof(T).Name} is a single value, not a row. Use a class or record with a property for each column."
        );

    /// <summary>The codec of any type that a column can hold.</summary>
    /// <param name="type">The .NET type.</param>
    /// <param name="path">What messages call the member that has this type.</param>
    /// <param name="depth">How many records and collections it is inside.</param>
    public static ValueCodec For(Type type, string path, int depth)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidInputException(
                $"{path} holds itself, or is nested more than {Limits.Nesting} deep. Mark the property [NotMapped]."
            );
        }

        if (Nullable.GetUnderlyingType(type) is { } value)
        {
            return Make<ValueCodec>(typeof(NullableCodec<>), [value], For(value, path, depth));
        }

        return ScalarCodecs.For(type) ?? ForCollection(type, path, depth) ?? ForRecord(type, path, depth);
    }

    /// <summary>Constructs a generic class whose type arguments are known only at run time.</summary>
    public static T Make<T>(Type generic, Type[] arguments, params object[] parameters)
    {
        var constructor = generic.MakeGenericType(arguments).GetConstructors()[0];
        return (T)constructor.Invoke(BindingFlags.DoNotWrapExceptions, binder: null, parameters, culture: null);
    }

    private static ValueCodec? ForCollection(Type type, string path, int depth)
    {
        return type switch
        {
            { IsSZArray: true } => ListOf(type.GetElementType()!),
            { GenericTypeArguments: [var item] } when Takes(typeof(List<>)) || Takes(typeof(HashSet<>)) => ListOf(item),
            { GenericTypeArguments: [var key, var value] } when Takes(typeof(Dictionary<,>)) => MapOf(key, value),
            _ => null,
        };

        bool Takes(Type collection) => type.IsAssignableFrom(collection.MakeGenericType(type.GenericTypeArguments));

        ValueCodec Inner(Type inner) => For(inner, path, depth + 1);

        ValueCodec ListOf(Type item) => Make<ValueCodec>(typeof(ListCodec<,>), [type, item], Inner(item));

        ValueCodec MapOf(Type key, Type value) =>
            Make<ValueCodec>(typeof(MapCodec<,,>), [type, key, value], Inner(key), Inner(value));
    }

    private static ValueCodec ForRecord(Type type, string path, int depth)
    {
        // Storing the properties of a framework type or of a collection, such as Count, would not store its value.
        var isFrameworkType = type.Namespace?.Split('.')[0] == nameof(System);
        if (isFrameworkType || typeof(IEnumerable).IsAssignableFrom(type) || type.IsByRefLike || type.IsByRef)
        {
            throw new InvalidInputException(
                $"{path} is of type {type.Name}, which a table cannot hold. Convert it, or leave it out."
            );
        }

        return Make<ValueCodec>(typeof(RecordCodec<>), [type], path, depth);
    }
}
