using System.ComponentModel.DataAnnotations.Schema;
using System.Reflection;
using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Finds the properties and fields of a user's type that are columns, and how each can be set.</summary>
internal static class MemberReflection
{
    private const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;
    private const BindingFlags Declared = Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The public properties and then the public fields, each in order of declaration, base first.</summary>
    public static IEnumerable<MemberInfo> ColumnsOf(Type type)
    {
        var properties = InDeclarationOrder(PublicProperties(type).Where(IsReadable)).ToList();

        // A field that has a property's name is that property's storage, and not a second column.
        var propertyNames = properties.Select(property => property.Name).ToHashSet(Columns.NameComparer);
        var fields = InDeclarationOrder(type.GetFields(Public).Where(field => !propertyNames.Contains(field.Name)));
        return properties.Concat(fields).Where(member => !member.IsDefined(typeof(NotMappedAttribute)));
    }

    public static string ColumnName(this MemberInfo member) =>
        member.GetCustomAttribute<ColumnAttribute>()?.Name ?? member.Name;

    public static Type ValueType(this MemberInfo member) =>
        member is PropertyInfo property ? property.PropertyType : ((FieldInfo)member).FieldType;

    /// <summary>The member as an object initializer can assign it, or null if it is get-only or readonly.</summary>
    public static MemberInfo? AsAssignable(this MemberInfo member)
    {
        if (member is FieldInfo field)
        {
            return field.IsInitOnly ? null : field;
        }

        // A base class's private setter shows only when the property is looked up on that class.
        var declared = member.DeclaringType!.GetProperties(Declared).Single(member.HasSameMetadataDefinitionAs);
        return declared.CanWrite ? declared : null;
    }

    /// <summary>The field itself, or an auto-property's backing field. Null for a property with a body.</summary>
    public static FieldInfo? Storage(this MemberInfo member) =>
        member as FieldInfo ?? member.DeclaringType!.GetField($"<{member.Name}>k__BackingField", Declared);

    public static bool IsRequired(this MemberInfo member) => member.IsDefined(typeof(RequiredMemberAttribute));

    /// <summary>Whether the member is declared with a question mark, as in <c>int?</c> or <c>string?</c>.</summary>
    public static bool IsNullable(this MemberInfo member)
    {
        var context = new NullabilityInfoContext();
        var nullability = member is PropertyInfo property
            ? context.Create(property)
            : context.Create((FieldInfo)member);
        return nullability.ReadState == NullabilityState.Nullable;
    }

    /// <summary>Whether the type has a field of any visibility that stands behind none of these members.</summary>
    public static bool HasStateBeyond(this Type type, IEnumerable<MemberInfo> members)
    {
        var names = members.Select(member => BareName(member.Name)).ToHashSet(Columns.NameComparer);
        return SelfAndBases(type)
            .SelectMany(owner => owner.GetFields(Declared))
            .Any(field => !field.FieldType.IsSubclassOf(typeof(Delegate)) && !names.Contains(BareName(field.Name)));
    }

    // The compiler's "<Name>k__BackingField" and the usual "_name" and "m_name" all stand for the member "Name".
    private static string BareName(string name) =>
        name switch
        {
            ['<', ..] => name[1..name.IndexOf('>')].TrimStart('_'),
            ['m', '_', .. var rest] => rest,
            _ => name.TrimStart('_'),
        };

    // Reflection lists the properties that a class inherits, but not those that an interface does.
    private static IEnumerable<PropertyInfo> PublicProperties(Type type) =>
        type.IsInterface
            ? type.GetInterfaces()
                .Prepend(type)
                .SelectMany(owner => owner.GetProperties(Public))
                .DistinctBy(property => property.Name)
            : type.GetProperties(Public);

    private static bool IsReadable(PropertyInfo property) =>
        property.GetMethod is { IsPublic: true } && property.GetIndexParameters().Length == 0;

    private static IEnumerable<MemberInfo> InDeclarationOrder(IEnumerable<MemberInfo> members) =>
        members.OrderBy(member => SelfAndBases(member.DeclaringType).Count()).ThenBy(member => member.MetadataToken);

    private static IEnumerable<Type> SelfAndBases(Type? type)
    {
        for (; type is not null; type = type.BaseType)
        {
            yield return type;
        }
    }
}
